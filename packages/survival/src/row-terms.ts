import { copyBlock } from '@kindling-ml/compute/internal';
import type { Block, DesignShape } from '@kindling-ml/optim/design';
import { loadTargets, type KernelBlock, type Targets } from '@kindling-ml/optim/design/internal';
import type { Loss } from './losses.ts';

/** The second multiplier gives the Hessian's entries between the coefficients and the precision. */
export const SHAPE: DesignShape = { multipliers: 2, scratch: 5 };

/** A partition's columns other than the features. The labels are responses, fitted as `y = (response − centre) / spread`. */
export interface Responses extends Targets {
  readonly flags: Float64Array;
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
    const { start, count, margins, multipliers, scratch, kernels } = block as KernelBlock;
    const { flags, centre, spread } = this.#rows;
    const [y, weights, events, losses, spare] = scratch;
    const [slopes, crosses] = multipliers;
    const curvatures = block.curvatures[0] ?? spare;
    loadTargets(block, this.#rows);
    copyBlock(events, flags, start, start + count);
    kernels.standardise(count, margins[0].byteOffset, y.byteOffset, centre, spread, this.#precision);
    this.#loss(block, margins[0], events, { losses, slopes, curvatures });
    const { totals } = this;
    totals.eventWeight += kernels.weighTerms(
      count,
      y.byteOffset,
      weights.byteOffset,
      events.byteOffset,
      losses.byteOffset,
      slopes.byteOffset,
      curvatures.byteOffset,
      crosses.byteOffset,
    );
    totals.loss += losses[0];
    totals.slope += losses[1];
    totals.curvature += losses[2];
    totals.weight += losses[3];
  }
}
