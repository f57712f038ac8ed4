import type { Criterion } from './criterion.ts';
import type { Scale, Search } from './rules.ts';

/** A later split must be better by this share, so that a tie goes to the earlier one despite rounding. */
const TIE = 1e-10;

/** The best of the splits that have been offered for one node. */
export class Contest {
  readonly criterion: Criterion;
  /** The node's sums. */
  readonly sums: Float64Array;
  /** The left side of the next offer, which the caller fills. */
  readonly left: Float64Array;
  readonly bestLeft: Float64Array;
  /** The node's own score. */
  score: number = 0;
  gain: number = 0;
  /** What the next offer must exceed. */
  bar: number = 0;
  rowsPerSize: number = 1;
  readonly #right: Float64Array;
  #noise: number = 0;
  #lower: number = -Infinity;
  #upper: number = Infinity;

  constructor(criterion: Criterion) {
    const { width } = criterion.rules;
    this.criterion = criterion;
    this.sums = new Float64Array(width);
    this.left = new Float64Array(width);
    this.bestLeft = new Float64Array(width);
    this.#right = new Float64Array(width);
  }

  open({ sums, lower, upper }: Search, { resolution, rowsPerSize }: Scale): void {
    const { criterion } = this;
    const { minGain, minGainPerSize } = criterion.rules;
    for (let k = 0; k < sums.length; k++) this.sums[k] = sums[k];
    this.rowsPerSize = rowsPerSize;
    this.#lower = lower;
    this.#upper = upper;
    this.score = criterion.score(this.sums, lower, upper);
    this.#noise = criterion.noise(this.sums, this.score, resolution);
    this.bar = Math.max(this.#noise, (minGain + minGainPerSize * criterion.size(this.sums)) * (1 - TIE));
  }

  /** Passes over every offer that is clearly below `gain`. */
  expect(gain: number): void {
    this.bar = Math.max(this.bar, gain * (1 - 1000 * TIE) - 100 * this.#noise);
  }

  /** Sets `left` to no rows. */
  clear(): void {
    for (let k = 0; k < this.left.length; k++) this.left[k] = 0;
  }

  /** Adds a cell to `left`, and says whether it held any rows. */
  add(histogram: Float64Array, at: number): boolean {
    const { left } = this;
    let held = 0;
    for (let k = 0; k < left.length; k++) {
      left[k] += histogram[at + k];
      held += Math.abs(histogram[at + k]);
    }
    return held > 0;
  }

  /** Offers `left`, with its gain times `trust`, and says whether it is the best so far. */
  offer(direction: number, trust: number): boolean {
    const { criterion, left, sums } = this;
    const right = this.#right;
    const lower = this.#lower;
    const upper = this.#upper;
    for (let k = 0; k < left.length; k++) right[k] = sums[k] - left[k];
    if (!criterion.suffices(left, 1) || !criterion.suffices(right, 1)) return false;
    const gain =
      trust * (criterion.score(left, lower, upper) + criterion.score(right, lower, upper) - this.score);
    if (!(gain > this.bar)) return false;
    if (
      direction &&
      direction * (criterion.value(right, lower, upper) - criterion.value(left, lower, upper)) < 0
    )
      return false;
    this.gain = gain;
    this.bar = gain * (1 + TIE) + this.#noise;
    for (let k = 0; k < left.length; k++) this.bestLeft[k] = left[k];
    return true;
  }

  /** Whether the best split's left side is at least as large as its right. */
  get leftIsLarger(): boolean {
    return 2 * this.criterion.size(this.bestLeft) >= this.criterion.size(this.sums);
  }
}
