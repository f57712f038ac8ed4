import {
  checkedLabels,
  checkedNumbers,
  checkedWeights,
  numbersOf,
  partitionState,
  type Partition,
  type Task,
  type ValueRule,
} from '@kindling-ml/core';
import { checkedOffsets } from '@kindling-ml/core/internal';
import { mergeMoments, momentsOf, sampleOf, type Moments } from '@kindling-ml/optim/design';
import {
  designFor,
  featureMomentsOf,
  mergeLikelihoodSums,
  mergeMovements,
  movementOf,
  type LikelihoodPass,
  type LikelihoodSums,
  type Movement,
  type Predictor,
} from '@kindling-ml/optim/design/internal';
import { LOSSES } from './losses.ts';
import type { AftValues } from './params.ts';
import { RowTerms, SHAPE } from './row-terms.ts';

const TIMES: ValueRule = {
  accepts: (time) => time > 0,
  advice: 'A time must be a finite number above 0: correct the row, or filter it out.',
};

const CENSOR_FLAGS: ValueRule = {
  accepts: (flag) => flag === 0 || flag === 1,
  advice: 'A censor flag is 1 where the event happened, and 0 where the time was censored.',
};

/** What the first pass learns. A response is the log of the time, less the offset. */
export interface AftSurvey {
  readonly features: Moments;
  readonly responses: Moments;
  readonly largestResponse: number;
  /** Sums over the events: of 1, of the weight, and of the weight times the log of the time. */
  readonly events: number;
  readonly eventWeight: number;
  readonly eventLogTime: number;
}

export interface AftRequest {
  readonly params: AftValues;
  readonly predictor: Predictor;
  /** A row is fitted as `y = (response − centre) / spread`. */
  readonly centre: number;
  readonly spread: number;
}

function responsesOf(partition: Partition, { labelCol, offsetCol }: AftValues): Float64Array {
  return partitionState(partition, 'responses', () => {
    const times = numbersOf(partition, labelCol);
    const offsets = offsetCol ? numbersOf(partition, offsetCol) : undefined;
    const responses = new Float64Array(times.length);
    for (let row = 0; row < times.length; row++)
      responses[row] = Math.log(times[row]) - (offsets ? offsets[row] : 0);
    return responses;
  });
}

export const aftSurvey: Task<AftValues, AftSurvey> = {
  name: 'aftSurvey',
  run(partition: Partition, params: AftValues): AftSurvey {
    const { labelCol } = params;
    checkedLabels(partition, labelCol, TIMES);
    const flags = checkedNumbers(partition, params.censorCol, CENSOR_FLAGS);
    const weights = checkedWeights(partition, params.weightCol);
    const offsets = checkedOffsets(partition, params.offsetCol);
    const values = responsesOf(partition, params);
    let largestResponse = -Infinity;
    let events = 0;
    let eventWeight = 0;
    let eventLogTime = 0;
    for (let row = 0; row < values.length; row++) {
      const weight = weights ? weights[row] : 1;
      if (weight === 0) continue;
      largestResponse = Math.max(largestResponse, values[row]);
      events += flags[row];
      eventWeight += weight * flags[row];
      eventLogTime += weight * flags[row] * (values[row] + (offsets ? offsets[row] : 0));
    }
    const columns = new Map([[labelCol, { type: 'number', values } as const]]);
    const responses = momentsOf({ ...partition, columns }, labelCol, weights);
    const features = featureMomentsOf(partition, params.featuresCol, weights, responses);
    return { features, responses, largestResponse, events, eventWeight, eventLogTime };
  },
  merge: (a, b) => ({
    features: mergeMoments(a.features, b.features),
    responses: mergeMoments(a.responses, b.responses),
    largestResponse: Math.max(a.largestResponse, b.largestResponse),
    events: a.events + b.events,
    eventWeight: a.eventWeight + b.eventWeight,
    eventLogTime: a.eventLogTime + b.eventLogTime,
  }),
};

/** A square matrix with one more row and column, which are `edge` and end in `corner`. */
function bordered(matrix: Float64Array, edge: Float64Array, corner: number): Float64Array {
  const size = edge.length;
  const whole = new Float64Array((size + 1) ** 2);
  for (let i = 0; i < size; i++) {
    whole.set(matrix.subarray(i * size, (i + 1) * size), i * (size + 1));
    whole[i * (size + 1) + size] = whole[size * (size + 1) + i] = edge[i];
  }
  whole[whole.length - 1] = corner;
  return whole;
}

/**
 * The negative log-likelihood of `y`, where `z = precision · y − margin`. The precision is the point's last
 * entry. In these variables it is convex (Pratt, 1981), which it is not in the coefficients and the log scale.
 */
export const aftLikelihood: Task<AftRequest & LikelihoodPass, LikelihoodSums> = {
  name: 'aftLikelihood',
  run(partition, { params, predictor, centre, spread, point, stride, wantsHessian }): LikelihoodSums {
    const rows = sampleOf(partition, stride);
    const size = point.length - 1;
    const precision = point[size];
    const terms = new RowTerms(LOSSES[params.distribution], precision, {
      labels: responsesOf(rows, params),
      flags: numbersOf(rows, params.censorCol),
      weights: params.weightCol ? numbersOf(rows, params.weightCol) : undefined,
      centre,
      spread,
    });
    const sums = designFor(rows, predictor, SHAPE).pass(
      { coefficients: point, gram: wantsHessian ? 'double' : undefined },
      (block) => terms.add(block),
    );
    // The exponential distribution fixes the precision, which then has no derivatives.
    const isFree = params.distribution !== 'exponential';
    const { loss, slope, curvature, weight, eventWeight } = terms.totals;
    const gradient = sums.gradient
      .slice(0, size + 1)
      .fill(isFree ? slope - eventWeight / precision : 0, size);
    const edge = isFree ? sums.gradient.subarray(size) : new Float64Array(size);
    const corner = isFree ? curvature + eventWeight / precision ** 2 : 0;
    const hessian = wantsHessian ? bordered(sums.gram, edge, corner) : sums.gram;
    return { value: loss - eventWeight * Math.log(precision), gradient, hessian, weight };
  },
  merge: mergeLikelihoodSums,
};

export const aftMovement: Task<AftRequest & { readonly direction: Float64Array }, Movement> = {
  name: 'aftMovement',
  run(partition, { params, predictor, direction }): Movement {
    const flags = numbersOf(partition, params.censorCol);
    const weights = params.weightCol ? numbersOf(partition, params.weightCol) : undefined;
    // A censored row always gains from a later time.
    return movementOf(designFor(partition, predictor, SHAPE), direction, weights, (row) => 1 - flags[row]);
  },
  merge: mergeMovements,
};
