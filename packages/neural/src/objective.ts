import { slotsFor } from '@kindling-ml/compute/internal';
import type { Partitions } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import type { Course } from './backpropagation.ts';
import { connectionsOf, weightCount } from './network.ts';
import type { Batch } from './rows.ts';
import { lossSums, type LossRequest, type LossSums, type MomentSums } from './tasks.ts';

export interface Assessment {
  /** Not finite if the loss or the gradient overflowed. */
  readonly value: number;
  readonly gradient: Float64Array;
  readonly validationLoss?: number;
}

type Request = Omit<LossRequest, 'weights' | 'slots'>;
type Totals = Pick<MomentSums, 'trainingWeight' | 'validationWeight'>;

/** Shared memory for the weights and gradients of every pass. */
function roomFor(partitions: Partitions, count: number): Pick<LossRequest, 'weights' | 'slots'> | undefined {
  const slots = slotsFor(partitions, count);
  return slots && { slots, weights: allocate(Float32Array, count, 0) };
}

function narrow(weights: Float64Array, singles: Float32Array): Float32Array {
  for (let i = 0; i < weights.length; i++) singles[i] = weights[i];
  return singles;
}

/** The weighted mean loss plus the L2 penalty, as a function of the weights on the training scale. */
export class NetworkObjective {
  readonly partitions: Partitions;
  readonly course: Course;
  readonly regParam: number;
  readonly #totals: Totals;
  readonly #room: ReturnType<typeof roomFor>;

  constructor(partitions: Partitions, course: Course, totals: Totals, regParam: number) {
    this.partitions = partitions;
    this.course = course;
    this.regParam = regParam;
    this.#totals = totals;
    this.#room = roomFor(partitions, weightCount(course.plan.layers));
  }

  /** Whether any rows are held out. */
  get validates(): boolean {
    return this.#totals.validationWeight > 0;
  }

  /** On all training rows, with the validation loss from the same pass. */
  async assess(weights: Float64Array, isRounded?: boolean, gradient?: Float64Array): Promise<Assessment> {
    const sums = await this.sums(this.#narrowed(weights), { rows: 'all', validates: true, isRounded });
    return { ...this.#penalised(sums, weights, 1, gradient), validationLoss: this.#meanValidationLoss(sums) };
  }

  /** An estimate from one batch. An epoch's estimates at one point average to the whole objective. */
  async estimate(
    weights: Float64Array,
    batch: Batch,
    isRounded?: boolean,
    gradient?: Float64Array,
  ): Promise<Assessment> {
    const sums = await this.sums(this.#narrowed(weights), { rows: batch, validates: false, isRounded });
    return this.#penalised(sums, weights, batch.count, gradient);
  }

  /** Undefined without validation rows. */
  async validationLoss(weights: Float32Array, isRounded: boolean): Promise<number | undefined> {
    if (!this.validates) return undefined;
    return this.#meanValidationLoss(await this.sums(weights, { rows: 'none', validates: true, isRounded }));
  }

  /** The gradient is valid until the next pass. */
  sums(weights: Float32Array, request: Request): Promise<LossSums> {
    return this.partitions.aggregate(lossSums, {
      ...request,
      ...this.course,
      weights,
      slots: this.#room?.slots,
      validates: request.validates && this.validates,
    });
  }

  #narrowed(weights: Float64Array): Float32Array {
    return narrow(weights, this.#room?.weights ?? new Float32Array(weights.length));
  }

  #meanValidationLoss({ validationLoss }: LossSums): number | undefined {
    const { validationWeight } = this.#totals;
    if (validationWeight === 0) return undefined;
    return Number.isFinite(validationLoss) ? validationLoss / validationWeight : Infinity;
  }

  #penalised(
    { loss, gradient: sums }: LossSums,
    weights: Float64Array,
    batches: number,
    gradient: Float64Array = new Float64Array(weights.length),
  ): Assessment {
    const { course, regParam } = this;
    const factor = batches / this.#totals.trainingWeight;
    let squares = 0;
    let total = 0;
    for (const { start, biasStart, end } of connectionsOf(course.plan.layers)) {
      for (let i = start; i < biasStart; i++) {
        squares += weights[i] * weights[i];
        total += gradient[i] = factor * sums[i] + regParam * weights[i];
      }
      for (let i = biasStart; i < end; i++) total += gradient[i] = factor * sums[i];
    }
    return { value: Number.isFinite(total) ? factor * loss + 0.5 * regParam * squares : NaN, gradient };
  }
}
