import type { Partitions } from '@kindling-ml/core';
import {
  dot,
  likelihoodMemory,
  sampleStride,
  trialOf,
  type Likelihood,
  type LikelihoodFit,
} from '@kindling-ml/optim/internal';
import { scalingOf, unscale } from '@kindling-ml/optim/design';
import type { Predictor } from '@kindling-ml/optim/design/internal';
import type { AftValues } from './params.ts';
import { aftLikelihood, aftMovement, type AftRequest, type AftSurvey } from './tasks.ts';

/** No row starts with a larger `z`. Newton's method would bring `exp(z)` down by only one unit a step. */
const LARGEST_FIRST_Z = 5;
/** A scale this far below the spread of the log times is their rounding. */
const GREATEST_PRECISION = 1e12;
/** Below this, a search that was cut short may still be on its way to a scale above 0. */
const LEAST_SUSPECT_PRECISION = 1e4;

/** Open rows, and what the first pass learned of them. */
export interface AftData {
  readonly partitions: Partitions;
  readonly params: AftValues;
  readonly survey: AftSurvey;
  readonly isDense: boolean;
}

export interface AftLikelihood extends Likelihood {
  readonly request: AftRequest;
}

/** The likelihood of the times, in the variables of the task `aftLikelihood`. */
export function likelihoodOf(
  { partitions, params, survey, isDense }: AftData,
  predictor: Predictor,
): AftLikelihood {
  const { scaling, hasHessian } = predictor;
  const size = scaling.scales.length;
  const isExponential = params.distribution === 'exponential';
  const responses = scalingOf(survey.responses, scaling.intercept);
  const [centre] = responses.centres;
  const spread = isExponential ? 1 : 1 / (responses.scales[0] || 1);
  const request = { params, predictor, centre, spread };

  const start = new Float64Array(size + 2).fill(1, size + 1);
  const largest = (survey.largestResponse - centre) / spread;
  if (largest > LARGEST_FIRST_Z && !isExponential) start[size + 1] = LARGEST_FIRST_Z / largest;
  else if (largest > LARGEST_FIRST_Z && scaling.intercept) start[size] = largest - LARGEST_FIRST_Z;
  const stride = hasHessian ? sampleStride(partitions.numRows, size, isDense) : 1;
  return {
    request,
    predictor,
    stride,
    memory: likelihoodMemory(start.length, partitions.numRows, isDense),
    trial: trialOf(start, partitions.numRows, isDense),
    starts: [() => start],
    evaluate: (pass) => partitions.aggregate(aftLikelihood, { ...request, ...pass }),
    movement: (direction) => partitions.aggregate(aftMovement, { ...request, direction }),
  };
}

/** A point as the model has it: `log time = intercept + features · coefficients + offset + scale · z`. */
export function estimatesAt(
  point: Float64Array,
  { predictor, centre, spread }: AftRequest,
): { coefficients: Float64Array; intercept: number; scale: number } {
  const scale = spread / point[point.length - 1];
  const { coefficients, intercept } = unscale(predictor.scaling, point);
  return {
    coefficients: coefficients.map((value) => value * scale),
    intercept: centre + intercept * scale,
    scale,
  };
}

/**
 * Whether the features give the event times exactly. Shrinking the scale by a factor e then gains 1 for each event,
 * without end, where at a maximum it gains nothing. A search stops only once the errors are all rounding.
 */
export function hasVanishingScale({ point, sums }: LikelihoodFit, { eventWeight }: AftSurvey): boolean {
  const precision = point[point.length - 1];
  const gain = -dot(sums.gradient, point);
  return precision > GREATEST_PRECISION || (precision > LEAST_SUSPECT_PRECISION && gain > eventWeight / 2);
}

/** The log-likelihood of the times themselves, as R reports it, rather than of their scaled logs. */
export function logLikelihoodOf({ sums }: LikelihoodFit, { spread }: AftRequest, survey: AftSurvey): number {
  return -sums.value - survey.eventWeight * Math.log(spread) - survey.eventLogTime;
}
