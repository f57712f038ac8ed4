// Levels and dictionary indices are stored as runs. Each starts with a varint whose lowest bit says whether one value
// is repeated, or groups of eight are packed from the lowest bit on; the other bits count the values, or the groups.
import { viewOf } from '../../bytes/input.ts';
import { requireUsual } from './unusual.ts';

/** A value this wide lies within four bytes wherever it starts. */
const WIDEST_UNALIGNED = 25;
/** A call of `fill` costs about as much as storing this many values. */
const LEAST_FILLED = 24;

/** Up to four bytes as a little-endian number, with zeros past the end: a writer may cut its last group short. */
function wordAt(bytes: Uint8Array, at: number, length: number): number {
  let word = 0;
  for (let k = Math.min(length, bytes.length - at) - 1; k >= 0; k--) word = (word << 8) | bytes[at + k];
  return word;
}

class Runs {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #width: number;
  #at: number = 0;

  constructor(bytes: Uint8Array, width: number) {
    requireUsual(width <= WIDEST_UNALIGNED || width === 32);
    [this.#bytes, this.#view, this.#width] = [bytes, viewOf(bytes), width];
  }

  header(): number {
    for (let header = 0, shift = 0; ; shift += 7) {
      const byte = this.#view.getUint8(this.#at++);
      requireUsual(shift < 32);
      header |= (byte & 0x7f) << shift;
      if (byte < 0x80) return header;
    }
  }

  repeated(): number {
    const length = (this.#width + 7) >> 3;
    requireUsual((this.#at += length) <= this.#bytes.length);
    return wordAt(this.#bytes, this.#at - length, length);
  }

  /** Fills `target` from `start` to `end` with the first values of some groups. */
  unpack(groups: number, target: Int32Array, start: number, end: number): void {
    const [bytes, view, width, first] = [this.#bytes, this.#view, this.#width, this.#at];
    requireUsual((end - start) * width <= Math.min(8 * (bytes.length - first), 2 ** 31 - 1));
    const mask = width === 32 ? -1 : (1 << width) - 1;
    const lastWord = bytes.length - 4;
    for (let i = start, bit = 0; i < end; i++, bit += width) {
      const at = first + (bit >> 3);
      target[i] = ((at <= lastWord ? view.getInt32(at, true) : wordAt(bytes, at, 4)) >>> (bit & 7)) & mask;
    }
    this.#at += groups * width;
  }
}

/** Fills `target` with values of `width` bits. */
export function decodeRuns(bytes: Uint8Array, width: number, target: Int32Array): Int32Array {
  if (width === 0) return target.fill(0);
  const runs = new Runs(bytes, width);
  for (let start = 0, end; start < target.length; start = end) {
    const header = runs.header();
    end = Math.min(target.length, start + (header >>> 1) * (header & 1 ? 8 : 1));
    if (header & 1) {
      runs.unpack(header >>> 1, target, start, end);
    } else {
      const value = runs.repeated();
      if (end - start >= LEAST_FILLED) target.fill(value, start, end);
      else for (let i = start; i < end; i++) target[i] = value;
    }
  }
  return target;
}

/** Whether the first run repeats `value` at least `count` times. */
export function isOneRun(bytes: Uint8Array, width: number, value: number, count: number): boolean {
  const runs = new Runs(bytes, width);
  const header = runs.header();
  return (header & 1) === 0 && header >>> 1 >= count && runs.repeated() === value;
}
