import { param, predictorParams, sharedParams, type ParamValues } from '@kindling-ml/core';

/** Spark's limit. The Gram matrix then takes 128 MB. */
export const MOST_NORMAL_FEATURES: number = 4096;

export const regressionParams = {
  ...predictorParams,
  weightCol: sharedParams.weightCol,
  regParam: sharedParams.regParam,
  elasticNetParam: sharedParams.elasticNetParam,
  fitIntercept: sharedParams.fitIntercept,
  standardization: sharedParams.standardization,
  solver: param.choice({
    doc: `normal solves from the Gram matrix, and l-bfgs iterates over the rows. auto is normal up to ${MOST_NORMAL_FEATURES} features.`,
    choices: ['auto', 'normal', 'l-bfgs'],
    default: 'auto',
  }),
  loss: param.choice({
    doc: 'squaredError is least squares. huber is robust to outlying labels, and fits their scale too.',
    choices: ['squaredError', 'huber'],
    default: 'squaredError',
  }),
  epsilon: param.number({
    doc: 'For the huber loss: how many scales from the fit a label must be to count as an outlier.',
    default: 1.35,
    above: 1,
  }),
  maxIter: sharedParams.maxIter(100),
  tol: sharedParams.tol(1e-6),
};

export type RegressionParams = typeof regressionParams;
export type RegressionSettings = ParamValues<RegressionParams>;

/** What is wrong with a combination of params, if anything. */
export function regressionFault({
  loss,
  solver,
  elasticNetParam,
  epsilon,
}: RegressionSettings): string | undefined {
  if (loss !== 'huber') {
    return epsilon === regressionParams.epsilon.default
      ? undefined
      : 'epsilon has an effect only with loss "huber". Set that, or leave epsilon out.';
  }
  if (solver === 'normal') return 'solver "normal" cannot fit loss "huber". Use "auto" or "l-bfgs".';
  return elasticNetParam === 0
    ? undefined
    : 'loss "huber" takes only an L2 penalty. Set elasticNetParam to 0.';
}
