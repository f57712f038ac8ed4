import type { Partitions } from '@kindling-ml/core';
import type { Plan } from './backpropagation.ts';
import { connectionsOf } from './network.ts';
import type { Batch, Problem } from './rows.ts';
import { lossSums, type LossRequest, type LossSums, type MomentSums } from './tasks.ts';

export interface Assessment {
  /** Not finite if the loss or the gradient overflowed. */
  readonly value: number;
  readonly gradient: Float64Array;
  readonly validationLoss?: number;
}

export interface ObjectiveParts {
  readonly partitions: Partitions;
  readonly problem: Problem;
  /** Set if the plan has only these features. */
  readonly usedColumns?: Int32Array;
  readonly plan: Plan;
  readonly totals: Pick<MomentSums, 'trainingWeight' | 'validationWeight'>;
  readonly regParam: number;
}

/** The weighted mean loss plus the L2 penalty, as a function of the weights on the training scale. */
export class NetworkObjective {
  readonly #parts: ObjectiveParts;

  constructor(parts: ObjectiveParts) {
    this.#parts = parts;
  }

  /** Whether any rows are held out. */
  get validates(): boolean {
    return this.#parts.totals.validationWeight > 0;
  }

  /** On all training rows, with the validation loss from the same pass. */
  async assess(weights: Float64Array, isRounded?: boolean): Promise<Assessment> {
    const sums = await this.#sums({ weights, rows: 'all', validates: true, isRounded });
    return { ...this.#penalised(sums, weights, 1), validationLoss: this.#meanValidationLoss(sums) };
  }

  /** An estimate from one batch. An epoch's estimates at one point average to the whole objective. */
  async estimate(weights: Float64Array, batch: Batch, isRounded?: boolean): Promise<Assessment> {
    return this.#penalised(
      await this.#sums({ weights, rows: batch, validates: false, isRounded }),
      weights,
      batch.count,
    );
  }

  /** Undefined without validation rows. */
  async validationLoss(weights: Float64Array): Promise<number | undefined> {
    if (!this.validates) return undefined;
    return this.#meanValidationLoss(await this.#sums({ weights, rows: 'none', validates: true }));
  }

  #sums(request: LossRequest): Promise<LossSums> {
    const { partitions, problem, usedColumns, plan } = this.#parts;
    const validates = request.validates && this.validates;
    return partitions.aggregate(lossSums, { ...request, validates, problem, usedColumns, plan });
  }

  #meanValidationLoss({ validationLoss }: LossSums): number | undefined {
    const { validationWeight } = this.#parts.totals;
    if (validationWeight === 0) return undefined;
    return Number.isFinite(validationLoss) ? validationLoss / validationWeight : Infinity;
  }

  #penalised({ loss, gradient }: LossSums, weights: Float64Array, batches: number): Assessment {
    const { plan, totals, regParam } = this.#parts;
    const factor = batches / totals.trainingWeight;
    let squares = 0;
    let total = 0;
    for (const { start, biasStart, end } of connectionsOf(plan.layers)) {
      for (let i = start; i < biasStart; i++) {
        squares += weights[i] * weights[i];
        total += gradient[i] = factor * gradient[i] + regParam * weights[i];
      }
      for (let i = biasStart; i < end; i++) total += gradient[i] *= factor;
    }
    return { value: Number.isFinite(total) ? factor * loss + 0.5 * regParam * squares : NaN, gradient };
  }
}
