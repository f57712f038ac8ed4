// Large batches, on kernels and threads. Only `register` imports this, so the `serve` entry goes without.
import { fitsKernel, scoreLinear, type Link } from '@kindling-ml/compute/internal';
import type { BatchScorer, LinearPredictorState, RivalScorer } from '@kindling-ml/core/internal';
import { linkOf } from './glm/links.ts';
import type { GeneralizedLinearRegressionModel } from './glm/model.ts';
import type { LogisticRegressionModel, LogisticState } from './logistic/model.ts';
import { cutoffOf } from './logistic/params.ts';
import type { LinearRegressionModel, RegressionState } from './regression/model.ts';
import type { LinearSVCModel, SvcState } from './svc/model.ts';

const IDENTITY: Link = { kind: 'identity' };

export const scoreRegression: BatchScorer<LinearRegressionModel, RegressionState> = (
  _,
  { coefficients, intercept },
  features,
) => scoreLinear(features, { coefficients, intercepts: [intercept] }, { link: IDENTITY });

export const scoreGeneralized: BatchScorer<GeneralizedLinearRegressionModel, LinearPredictorState> = (
  { params },
  { coefficients, intercept },
  features,
  wantsOnlyRaw,
) => {
  const link: Link = !wantsOnlyRaw && linkOf(params).power === 0 ? { kind: 'exp' } : IDENTITY;
  const keepsMargins = Boolean(params.linkPredictionCol || params.residualsType);
  return scoreLinear(features, { coefficients, intercepts: [intercept] }, { link, keepsMargins });
};

type Binary = LinearSVCModel | LogisticRegressionModel;

const stackedTerms = new WeakMap<readonly Binary[], { coefficients: Float64Array; intercepts: number[] }>();

/** The coefficients and the intercept of class 1, whose row is a logistic model's last in either family. */
function planeOf(model: Binary): [Float64Array, number] {
  if (!('coefficientMatrix' in model)) return [model.coefficients.values, model.intercept];
  const last = model.coefficientMatrix.numRows - 1;
  return [model.coefficientMatrix.row(last).values, model.interceptVector.values[last]];
}

export const scoreRivalPlanes: RivalScorer<Binary> = (models, features) => {
  // Each model by itself may still fit.
  if (!fitsKernel(features, models.length)) return undefined;
  let terms = stackedTerms.get(models);
  if (!terms) {
    const planes = models.map(planeOf);
    const { numFeatures } = models[0];
    const coefficients = new Float64Array(models.length * numFeatures);
    planes.forEach(([own], k) => coefficients.set(own, k * numFeatures));
    stackedTerms.set(
      models,
      (terms = { coefficients, intercepts: planes.map(([, intercept]) => intercept) }),
    );
  }
  return scoreLinear(features, terms, { link: { kind: 'largest' } });
};

export const scoreSvc: BatchScorer<LinearSVCModel, SvcState> = (
  { params },
  { coefficients, intercept },
  features,
) =>
  scoreLinear(
    features,
    { coefficients, intercepts: [intercept] },
    { link: { kind: 'sign', cutoff: params.threshold } },
  );

export const scoreLogistic: BatchScorer<LogisticRegressionModel, LogisticState> = (
  { params },
  { coefficientMatrix, interceptVector: intercepts, numClasses },
  features,
  wantsOnlyRaw,
) => {
  const terms = { coefficients: coefficientMatrix.values, intercepts };
  if (intercepts.length < numClasses)
    return scoreLinear(features, terms, {
      link: { kind: wantsOnlyRaw ? 'sign' : 'logistic', cutoff: cutoffOf(params) },
    });
  const hasOwnRule = numClasses === 2 || params.thresholds;
  return scoreLinear(features, terms, { link: wantsOnlyRaw || hasOwnRule ? IDENTITY : { kind: 'softmax' } });
};
