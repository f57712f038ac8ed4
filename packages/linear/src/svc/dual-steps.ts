import type { Partitions } from '@kindling-ml/core';
import type { TrainingData } from '../fitting/training-data.ts';
import { MEASURES } from './duals.ts';
import { acceptDuals, holdRows, proposeDuals } from './tasks.ts';

/** Below this many stored values, a pass costs less than choosing rows to skip. */
const LEAST_VALUES_TO_HOLD = 1e5;
/**
 * The rows that are not held are copied, so they may be at most a share of all. They are chosen again once that would
 * leave a share of themselves. L-BFGS makes so many passes that a smaller saving repays the copy.
 */
const SHARES = {
  newton: { ofAll: 0.25, ofWorking: 0.25 },
  lbfgs: { ofAll: 0.5, ofWorking: 0.6 },
};
/** So few working rows are not worth choosing again. */
const LEAST_RECHOSEN_SHARE = 0.05;
/** An iteration moves the shortfalls several times less than the one before, so few move as far as those did. */
const FIRST_CAUTION = 1;

/** Sums over all rows, after their duals have moved. */
export type DualStep = Readonly<Record<'hinge' | 'slack' | 'cornered', number>>;

/**
 * Moves the rows' duals, and holds the rows that are far from the hinge's corner, as liblinear's shrinking does. A
 * held row that crosses the corner adds to the duality gap, so holding never hides a fit that has not converged.
 */
export class DualSteps {
  readonly #partitions: Partitions;
  readonly #variables: number;
  readonly #mayHold: boolean;
  readonly #shares: Readonly<Record<'ofAll' | 'ofWorking', number>>;
  #caution: number = FIRST_CAUTION;
  /** How many rows are not held, if any is. */
  #working: number | undefined;
  #last = { reach: Infinity, near: Infinity, hasCrossed: false };

  constructor({ partitions, space, storedValues }: TrainingData, usesNewton: boolean) {
    this.#partitions = partitions;
    this.#variables = space.numFeatures + 1;
    this.#mayHold = storedValues >= LEAST_VALUES_TO_HOLD;
    this.#shares = SHARES[usesNewton ? 'newton' : 'lbfgs'];
  }

  /** The share of the rows that a pass visits. */
  get workingShare(): number {
    return (this.#working ?? this.#partitions.numRows) / this.#partitions.numRows;
  }

  /** Moves the duals to their best at a point. If the held rows spoilt it, it frees them and gives no step. */
  async take(coefficients: Float64Array, width: number): Promise<DualStep | undefined> {
    const sums = await this.#partitions.aggregate(proposeDuals, { coefficients, width });
    const [slack, heldSlack] = [sums[MEASURES.slack], sums[MEASURES.heldSlack]];
    if (this.#working !== undefined && !(heldSlack <= slack / 2)) {
      this.#caution *= 4;
      await this.#hold(undefined);
      return undefined;
    }
    const reach = this.#caution * Math.sqrt(sums[MEASURES.squaredMoves] / this.#partitions.numRows);
    const near = await this.#partitions.aggregate(acceptDuals, reach);
    this.#last = { reach, near, hasCrossed: heldSlack > 0 };
    return { hinge: sums[MEASURES.hinge], slack, cornered: sums[MEASURES.cornered] };
  }

  /** Chooses the rows for the next iteration, where that pays or a held row has crossed the corner. */
  async narrowRows(): Promise<void> {
    const { reach, near, hasCrossed } = this.#last;
    const { numRows } = this.#partitions;
    const working = this.#working;
    const isFew = this.#mayHold && near <= this.#shares.ofAll * numRows;
    const pays =
      working === undefined ||
      (near <= this.#shares.ofWorking * working && working > LEAST_RECHOSEN_SHARE * numRows);
    if (hasCrossed || (isFew && pays)) await this.#hold(isFew ? reach : undefined);
  }

  async #hold(reach: number | undefined): Promise<void> {
    await this.#partitions.aggregate(holdRows, { reach, variables: this.#variables });
    this.#working = reach === undefined ? undefined : this.#last.near;
  }
}
