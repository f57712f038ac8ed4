// A row's part in the interior-point method. Its shortfall 1 − y m is split as `loss − clearance`, and its dual α
// leaves `room` = 1 − α. All four stay above 0, while the products α × clearance and room × loss fall to 0 together.
// They are aimed at the same value once multiplied by the row's weight. Otherwise light rows, which the step all but
// ignores, would be as near their bounds as any, and would cut every step short.
//
// A step that changes those products by p and q, and moves y m by `move`, has
//
//   Δα = curvature × (p / α − q / room − move),  where curvature = 1 / (clearance / α + loss / room)
//   Δclearance = (p − clearance × Δα) / α,  Δloss = (q + loss × Δα) / room
import type { Block } from '@kindling-ml/optim/design';
import type { Targets } from '@kindling-ml/optim/design/internal';

/** What a pass sums over its rows, by their weights. */
export interface RowTotals {
  hinge: number;
  /** How far the hinge loss is above α times the shortfall. */
  slack: number;
  /** Both products; or in a prediction, their part that goes with the square of the step's share. */
  products: number;
  /** The largest share of itself that any row's variable loses in a whole step. */
  steepest: number;
}

/** Keeps the aim of a row that weighs next to nothing finite. */
const LEAST_WEIGHT = 1e-100;

export class InteriorRows {
  readonly #targets: Targets;
  readonly #duals: Float64Array;
  readonly #rooms: Float64Array;
  readonly #clearances: Float64Array;
  readonly #losses: Float64Array;
  /** Δα, Δclearance and Δloss for each row in turn. */
  readonly #steps: Float64Array;

  /** Starts at zero coefficients, where every shortfall is 1. */
  constructor(targets: Targets) {
    const filled = (value: number): Float64Array => new Float64Array(targets.labels.length).fill(value);
    this.#targets = targets;
    this.#duals = filled(0.5);
    this.#rooms = filled(0.5);
    this.#clearances = filled(1);
    this.#losses = filled(2);
    this.#steps = new Float64Array(3 * targets.labels.length);
  }

  /**
   * Takes a `share` of the step that brought the margins here. The multipliers are the duals, and what those would
   * be after a step that took the products to 0 without moving the margins.
   */
  advance(block: Block, share: number, totals: RowTotals): void {
    const { start, count, margins, multipliers, curvatures } = block;
    const { labels, weights } = this.#targets;
    const steps = this.#steps;
    for (let i = 0, row = start; i < count; i++, row++) {
      const weight = weights ? weights[row] : 1;
      const sign = 2 * labels[row] - 1;
      const dual = (this.#duals[row] += share * steps[3 * row]);
      const room = (this.#rooms[row] -= share * steps[3 * row]);
      const clearance = (this.#clearances[row] += share * steps[3 * row + 1]);
      const loss = (this.#losses[row] += share * steps[3 * row + 2]);
      const curvature = (dual * room) / (clearance * room + loss * dual);
      const shortfall = 1 - sign * margins[0][i];
      const hinge = (shortfall + Math.abs(shortfall)) / 2;
      curvatures[0][i] = weight * curvature;
      multipliers[0][i] = weight * sign * dual;
      multipliers[1][i] = weight * sign * (dual + curvature * (loss - clearance));
      totals.hinge += weight * hinge;
      totals.slack += weight * (hinge - dual * shortfall);
      totals.products += weight * (dual * clearance + room * loss);
    }
  }

  /**
   * Finds the step that aims the products at 0, given how far it moves the margins. The multipliers are the pull of
   * raising that aim by 1, and of making up for the products' curving along the step.
   */
  predict({ start, count, margins: [moves], multipliers }: Block, totals: RowTotals): void {
    const { labels, weights } = this.#targets;
    const steps = this.#steps;
    let { steepest } = totals;
    for (let i = 0, row = start; i < count; i++, row++) {
      const weight = weights ? weights[row] : 1;
      multipliers[0][i] = multipliers[1][i] = 0;
      if (weight === 0) continue;
      const sign = 2 * labels[row] - 1;
      const perDual = 1 / this.#duals[row];
      const perRoom = 1 / this.#rooms[row];
      const clearance = this.#clearances[row];
      const loss = this.#losses[row];
      const curvature = 1 / (clearance * perDual + loss * perRoom);
      const step = (steps[3 * row] = curvature * (loss - clearance - sign * moves[i]));
      const clearanceFall = 1 + step * perDual;
      const lossFall = 1 - step * perRoom;
      const clearanceStep = (steps[3 * row + 1] = -clearance * clearanceFall);
      const lossStep = (steps[3 * row + 2] = -loss * lossFall);
      const pull = weight * sign * curvature;
      multipliers[0][i] = (pull * (perDual - perRoom)) / Math.max(weight, LEAST_WEIGHT);
      multipliers[1][i] = -pull * step * (clearanceStep * perDual + lossStep * perRoom);
      totals.products += weight * step * (clearanceStep - lossStep);
      // The dual and its room fall by 1 less these.
      steepest = Math.max(steepest, 0.5 + Math.abs(clearanceFall - 0.5), 0.5 + Math.abs(lossFall - 0.5));
    }
    totals.steepest = steepest;
  }

  /** Replaces the predicted step by one that aims the weighted products at `aim`, given how far that moves the margins. */
  correct({ start, count, margins: [moves] }: Block, aim: number, totals: RowTotals): void {
    const { labels, weights } = this.#targets;
    const steps = this.#steps;
    let { steepest } = totals;
    for (let i = 0, row = start; i < count; i++, row++) {
      const weight = weights ? weights[row] : 1;
      if (weight === 0) continue;
      const own = aim / Math.max(weight, LEAST_WEIGHT);
      const perDual = 1 / this.#duals[row];
      const perRoom = 1 / this.#rooms[row];
      const clearance = this.#clearances[row];
      const loss = this.#losses[row];
      const predicted = steps[3 * row];
      const first = (own - predicted * steps[3 * row + 1]) * perDual - clearance;
      const second = (own + predicted * steps[3 * row + 2]) * perRoom - loss;
      const move = (2 * labels[row] - 1) * moves[i];
      const step = (steps[3 * row] = (first - second - move) / (clearance * perDual + loss * perRoom));
      const clearanceStep = (steps[3 * row + 1] = first - clearance * step * perDual);
      const lossStep = (steps[3 * row + 2] = second + loss * step * perRoom);
      steepest = Math.max(
        steepest,
        -step * perDual,
        step * perRoom,
        -clearanceStep / clearance,
        -lossStep / loss,
      );
    }
    totals.steepest = steepest;
  }
}
