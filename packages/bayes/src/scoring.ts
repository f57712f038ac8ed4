import type { Matrix, VectorColumn } from '@kindling-ml/core';
import { classMargins } from '@kindling-ml/core/internal';
import { gaussianScorer } from './gaussian-scoring.ts';
import type { ModelType } from './params.ts';

/** The least variance whose reciprocal is well within range. */
export const LEAST_VARIANCE = 1e-300;

/** A model's parameters, as Spark has them. Only the gaussian model has `sigma`. */
export interface Estimates {
  readonly pi: Float64Array;
  readonly theta: Matrix;
  readonly sigma?: Matrix;
}

/** Writes each row's raw score for each class. */
export type Scorer = (features: VectorColumn, raw: Float64Array) => void;

/** One row of coefficients and one intercept for each class. */
interface LinearTerms {
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
}

/**
 * The three discrete models are linear. Without smoothing a term can be infinite, and 0 times it must be 0,
 * so such terms are left out of the sum and counted by a second one.
 */
export function linearTermsOf(
  { pi, theta }: Estimates,
  modelType: ModelType,
): LinearTerms & { readonly infinite?: LinearTerms } {
  const width = theta.numCols;
  const isComplement = modelType === 'complement';
  const intercepts = pi.map((prior) => (isComplement && prior > -Infinity ? 0 : prior));
  const coefficients = new Float64Array(theta.values.length);
  const infiniteIntercepts = new Float64Array(pi.length);
  let infiniteCoefficients: Float64Array | undefined;
  for (let label = 0; label < pi.length; label++) {
    if (pi[label] === -Infinity) continue;
    for (let cell = label * width; cell < (label + 1) * width; cell++) {
      let present = theta.values[cell];
      let absent = modelType === 'bernoulli' ? Math.log(-Math.expm1(present)) : 0;
      if (!Number.isFinite(present + absent)) {
        infiniteCoefficients ??= new Float64Array(coefficients.length);
        infiniteCoefficients[cell] = absent === -Infinity ? -1 : 1;
        infiniteIntercepts[label] += Number(absent === -Infinity);
        present = absent = 0;
      }
      coefficients[cell] = present - absent;
      intercepts[label] += absent;
    }
  }
  const infinite = infiniteCoefficients && {
    coefficients: infiniteCoefficients,
    intercepts: infiniteIntercepts,
  };
  return { coefficients, intercepts, infinite };
}

function linearScorer(estimates: Estimates, modelType: ModelType): Scorer {
  const { coefficients, intercepts, infinite } = linearTermsOf(estimates, modelType);
  const isComplement = modelType === 'complement';
  return (features, raw) => {
    classMargins(features, coefficients, intercepts, raw);
    if (infinite) {
      const counts = new Float64Array(raw.length);
      classMargins(features, infinite.coefficients, infinite.intercepts, counts);
      for (let i = 0; i < raw.length; i++) if (counts[i] > 0) raw[i] = isComplement ? Infinity : -Infinity;
    }
    if (isComplement) logSoftmaxRows(raw, intercepts.length);
  };
}

export function logSoftmaxRows(scores: Float64Array, width: number): void {
  for (let start = 0, end = width; start < scores.length; start = end, end += width) {
    let largest = -Infinity;
    for (let k = start; k < end; k++) largest = Math.max(largest, scores[k]);
    let sum = 0;
    for (let k = start; k < end; k++) {
      scores[k] = scores[k] === largest ? 0 : scores[k] - largest;
      sum += Math.exp(scores[k]);
    }
    const logSum = Math.log(sum);
    for (let k = start; k < end; k++) scores[k] -= logSum;
  }
}

export function scorerFor(estimates: Estimates, modelType: ModelType): Scorer {
  const { pi, theta, sigma } = estimates;
  return sigma
    ? gaussianScorer({ pi, means: theta.values, variances: sigma.values })
    : linearScorer(estimates, modelType);
}
