import { randomAt } from '@kindling-ml/core';
import type { DesignKernels } from './row-blocks.ts';

/** Each run of this many rows has grids of its own. Longer runs would have coarser ones. */
export const INTEGER_ROWS: number = 128;
/** Single precision adds up this many blocks with an error far below that of their rounding. */
const BLOCKS_PER_SPILL = 32;
const GRID_SEED = 0x6a1d;

type Floats = readonly [Float64ArrayConstructor, number];

/** What `kernels/integer-gram.ts` needs for some matrices, beside the scaling and the matrices themselves. */
export function integerGramLayout(
  stride: number,
  blockRows: number,
  matrices: number,
): Record<'work' | 'tiles', Floats> {
  return {
    work: [Float64Array, matrices && (blockRows / 4 + 2) * stride + 5 * blockRows + 8],
    tiles: [Float64Array, (matrices * stride * (stride + 8)) / 4],
  };
}

interface Rows {
  readonly kernels: DesignKernels;
  readonly arrays: Readonly<Record<'work' | 'tiles' | 'centres' | 'scales' | 'gram', Float64Array>>;
  readonly values: number;
}

/** Adds blocks of dense rows, rounded to integers, to one of the matrices in `gram`. */
export class IntegerGram {
  readonly #rows: Rows;
  readonly #size: number;
  readonly #stride: number;
  readonly #tiles: number;
  readonly #gram: number;
  #pending: number = 0;

  constructor(rows: Rows, size: number, matrix: number) {
    const { centres, tiles, gram } = rows.arrays;
    const stride = (this.#stride = centres.length);
    this.#rows = rows;
    this.#size = size;
    this.#tiles = tiles.byteOffset + 2 * matrix * stride * (stride + 8);
    this.#gram = gram.byteOffset + 8 * matrix * stride * stride;
  }

  /** Adds the block that is loaded. `last` stands in for the column of ones, and has a centre and a scale too. */
  add(start: number, count: number, weights: Float64Array, last?: Float64Array): void {
    const { kernels, arrays, values } = this.#rows;
    kernels.integerGram(
      values,
      count,
      this.#size,
      weights.byteOffset,
      last?.byteOffset ?? 0,
      arrays.centres.byteOffset,
      arrays.scales.byteOffset,
      arrays.work.byteOffset,
      this.#tiles,
      this.#stride,
      1 - randomAt(GRID_SEED, start) / 32,
    );
    if (++this.#pending === BLOCKS_PER_SPILL) this.finish();
  }

  /** Brings the matrix up to date. */
  finish(): void {
    if (this.#pending > 0) this.#rows.kernels.spillTiles(this.#tiles, this.#size, this.#gram, this.#stride);
    this.#pending = 0;
  }
}
