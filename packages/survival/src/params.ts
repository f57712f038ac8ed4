import { param, predictorParams, sharedParams, type ParamValues } from '@kindling-ml/core';

export const aftParams = {
  ...predictorParams,
  labelCol: param.string({
    doc: 'The column of times, until the event or until censoring.',
    default: 'label',
  }),
  censorCol: param.string({
    doc: 'The column that is 1 where the event happened, and 0 where the time was censored.',
    default: 'censor',
  }),
  distribution: param.choice({
    doc: 'The distribution of the time to the event.',
    choices: ['weibull', 'exponential', 'lognormal', 'loglogistic'],
    default: 'weibull',
  }),
  weightCol: sharedParams.weightCol,
  offsetCol: param.string({
    doc: 'A column that is added to the log of the time, in training and in scoring.',
  }),
  quantileProbabilities: param.numbers({
    doc: 'The probabilities whose times predictQuantiles and quantilesCol give.',
    default: [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99],
    above: 0,
    below: 1,
  }),
  quantilesCol: param.string({ doc: 'An output column of quantiles of the time, if one is wanted.' }),
  survivalTimes: param.numbers({
    doc: 'The times at which survivalCol gives the probability of survival.',
    min: 0,
  }),
  survivalCol: param.string({
    doc: 'An output column of the probability of outliving each of survivalTimes.',
  }),
  fitIntercept: sharedParams.fitIntercept,
  maxIter: sharedParams.maxIter(100),
  tol: sharedParams.tol(1e-6),
};

export type AftParams = typeof aftParams;
export type AftValues = ParamValues<AftParams>;
export type DistributionName = AftValues['distribution'];

/** Why the params cannot be used together, if so. */
export function conflictIn({
  quantileProbabilities,
  survivalTimes,
  survivalCol,
}: AftValues): string | undefined {
  if (quantileProbabilities.length === 0) return 'quantileProbabilities must have at least one probability.';
  if (survivalCol && !survivalTimes?.length)
    return 'survivalCol needs survivalTimes, with at least one time.';
  return survivalTimes && !survivalCol
    ? 'survivalTimes has no effect without survivalCol. Set both.'
    : undefined;
}
