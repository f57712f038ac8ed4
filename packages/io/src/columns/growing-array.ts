import { KindlingError } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { requireMemory } from '../memory.ts';

/** Room beyond the expected length. Memory that is never written costs nothing, and a second array would. */
const SPARE = 1.25;

/** A column's buffer, filled from the front when its final length is not known. */
export class GrowingArray<Values extends Float64Array | Int32Array> {
  length: number = 0;
  values: Values;
  readonly #Type: { readonly BYTES_PER_ELEMENT: number; readonly prototype: Values };

  constructor(Type: { readonly BYTES_PER_ELEMENT: number; readonly prototype: Values }) {
    this.#Type = Type;
    this.values = allocate(Type, 0);
  }

  /**
   * Adds `count` zeros, and returns them to be filled. `share` is how much of the whole data has then been
   * added, from 0 to 1, if that is known.
   */
  extend(count: number, share?: number): Values {
    const length = this.length + count;
    const isFull = length > this.values.length;
    requireMemory((isFull ? length : count) * this.#Type.BYTES_PER_ELEMENT);
    if (isFull) {
      const expected = share === 1 ? length : share ? (length / share) * SPARE : this.length * 2;
      const larger = this.#allocate(Math.max(length, Math.ceil(expected)), length * 2);
      larger.set(this.values.subarray(0, this.length));
      this.values = larger;
    }
    return this.values.subarray(this.length, (this.length = length)) as Values;
  }

  finish(): Values {
    return this.values.subarray(0, this.length) as Values;
  }

  /** An estimate from the first rows can be far too high, which is no reason to give up. */
  #allocate(wanted: number, modest: number): Values {
    try {
      return allocate(this.#Type, wanted);
    } catch (error) {
      if (error instanceof KindlingError && modest < wanted) return allocate(this.#Type, modest);
      throw error;
    }
  }
}
