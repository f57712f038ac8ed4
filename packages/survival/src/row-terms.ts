import type { Block, DesignShape } from '@kindling-ml/optim/design';
import type { Loss } from './losses.ts';

/** The second multiplier gives the Hessian's entries between the coefficients and the precision. */
export const SHAPE: DesignShape = { multipliers: 2, scratch: 3 };

/** A partition's columns other than the features. A row is fitted as `y = (response − centre) / spread`. */
export interface Responses {
  readonly responses: Float64Array;
  readonly flags: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly centre: number;
  readonly spread: number;
}

/** Weighted sums over the rows. `slope` and `curvature` are the loss's derivatives by the precision. */
export interface Totals {
  loss: number;
  slope: number;
  curvature: number;
  /** Of the loss's second derivative by the margin. */
  weight: number;
  eventWeight: number;
}

/** The loss at `z = precision · y − margin` and its derivatives, row by row. */
export class RowTerms {
  readonly totals: Totals = { loss: 0, slope: 0, curvature: 0, weight: 0, eventWeight: 0 };
  readonly #loss: Loss;
  readonly #precision: number;
  readonly #rows: Responses;

  constructor(loss: Loss, precision: number, rows: Responses) {
    this.#loss = loss;
    this.#precision = precision;
    this.#rows = rows;
  }

  /** Fills a block's multipliers and curvatures at its margins, and adds it to the totals. */
  add(block: Block): void {
    const { start, count, margins, multipliers, scratch } = block;
    const { responses, flags, weights, centre, spread } = this.#rows;
    const precision = this.#precision;
    const z = margins[0];
    const y = scratch[0];
    const losses = scratch[1];
    const slopes = multipliers[0];
    const crosses = multipliers[1];
    const curvatures = block.curvatures[0] ?? scratch[2];
    for (let i = 0; i < count; i++)
      z[i] = precision * (y[i] = (responses[start + i] - centre) / spread) - z[i];
    // A row of no weight may be so extreme that its loss is infinite.
    if (weights) for (let i = 0; i < count; i++) if (weights[start + i] === 0) z[i] = 0;
    const events = flags.subarray(start, start + count);
    this.#loss(block, z, events, { losses, slopes, curvatures });

    let loss = 0;
    let slope = 0;
    let curvature = 0;
    let weight = 0;
    let eventWeight = 0;
    for (let i = 0; i < count; i++) {
      const rowWeight = weights ? weights[start + i] : 1;
      const rowSlope = rowWeight * slopes[i];
      const rowCurvature = rowWeight * curvatures[i];
      const response = y[i];
      loss += rowWeight * losses[i];
      slope += rowSlope * response;
      curvature += rowCurvature * response * response;
      weight += rowCurvature;
      eventWeight += rowWeight * events[i];
      slopes[i] = -rowSlope;
      crosses[i] = -rowCurvature * response;
      curvatures[i] = rowCurvature;
    }
    const { totals } = this;
    totals.loss += loss;
    totals.slope += slope;
    totals.curvature += curvature;
    totals.weight += weight;
    totals.eventWeight += eventWeight;
  }
}
