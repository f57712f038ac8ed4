// A row's shortfall is z = 1 − y m, with y = ±1, and its hinge loss is the largest of αz over 0 ≤ α ≤ 1.
// Each row keeps an estimate of its α, its dual variable, on its partition.
import type { Rows } from '../fitting/passes.ts';

/** The entries of the sums over a pass that {@link Duals.measure} adds to. */
export const MEASURES = { hinge: 0, slack: 1, heldSlack: 2, cornered: 3, squaredMoves: 4 } as const;

/** `value` held between 0 and 1, without the branches that a processor would guess wrongly. */
function withinUnit(value: number): number {
  return +(value > 0) * +(value < 1) * value + +(value >= 1);
}

/** V8 compiles a function that is called often sooner, and better, than one long loop. */
const MEASURED_ROWS = 512;

/** One partition's duals. A row that is far from the corner can be held: its dual then stays at 0 or at 1. */
export class Duals {
  values: Float64Array;
  /** 1 for each row that is not held. */
  readonly free: Uint8Array;
  #shortfalls: Float64Array;
  #proposed: { values: Float64Array; shortfalls: Float64Array };

  constructor(numRows: number) {
    this.values = new Float64Array(numRows).fill(0.5);
    this.free = new Uint8Array(numRows).fill(1);
    this.#shortfalls = new Float64Array(numRows).fill(1);
    this.#proposed = { values: new Float64Array(numRows), shortfalls: new Float64Array(numRows) };
  }

  /**
   * Proposes the best duals for these margins. It sums the hinge loss, how far that is above αz in all rows
   * and in the held ones, the rows in the corner, and how far the shortfalls have moved.
   */
  measure(margins: Float64Array, rows: Rows, width: number, sums: Float64Array): void {
    for (let start = 0; start < margins.length; start += MEASURED_ROWS)
      this.#measureRun(margins, start, rows, width, sums);
  }

  #measureRun(margins: Float64Array, start: number, rows: Rows, width: number, sums: Float64Array): void {
    const { labels, relativeWeights: weights } = rows;
    const { values, free } = this;
    const earlier = this.#shortfalls;
    const { values: duals, shortfalls } = this.#proposed;
    const steepness = 1 / width;
    let loss = 0;
    let slack = 0;
    let heldSlack = 0;
    let cornered = 0;
    let squaredMoves = 0;
    for (let row = start, end = Math.min(margins.length, start + MEASURED_ROWS); row < end; row++) {
      const weight = weights ? weights[row] : 1;
      const shortfall = (shortfalls[row] = 1 - (2 * labels[row] - 1) * margins[row]);
      const hinge = (shortfall + Math.abs(shortfall)) / 2;
      const dual = (duals[row] = withinUnit(values[row] + free[row] * shortfall * steepness));
      const own = weight * (hinge - dual * shortfall);
      const move = shortfall - earlier[row];
      loss += weight * hinge;
      slack += own;
      heldSlack += (1 - free[row]) * own;
      cornered += +(dual > 0) * +(dual < 1) * +(weight > 0);
      squaredMoves += weight * move * move;
    }
    sums[MEASURES.hinge] += loss;
    sums[MEASURES.slack] += slack;
    sums[MEASURES.heldSlack] += heldSlack;
    sums[MEASURES.cornered] += cornered;
    sums[MEASURES.squaredMoves] += squaredMoves;
  }

  accept(): void {
    const proposed = this.#proposed;
    this.#proposed = { values: this.values, shortfalls: this.#shortfalls };
    this.values = proposed.values;
    this.#shortfalls = proposed.shortfalls;
  }

  /** Counts the rows whose duals could change if shortfalls moved by `reach`, and lists them in any `rows`. */
  near(reach: number, rows?: Int32Array): number {
    const { values } = this;
    const shortfalls = this.#shortfalls;
    let count = 0;
    for (let row = 0; row < values.length; row++) {
      if (rows) rows[count] = row;
      count +=
        (+(values[row] > 0) | +(shortfalls[row] > -reach)) &
        (+(values[row] < 1) | +(shortfalls[row] < reach));
    }
    return count;
  }
}
