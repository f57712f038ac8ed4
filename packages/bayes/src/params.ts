import { param, probabilisticClassifierParams, sharedParams, type ParamValues } from '@kindling-ml/core';

export const naiveBayesParams = {
  ...probabilisticClassifierParams,
  weightCol: sharedParams.weightCol,
  modelType: param.choice({
    doc: 'How features are modelled: as counts (multinomial, or complement for unequal classes), as 0 or 1 (bernoulli), or as normal (gaussian).',
    choices: ['multinomial', 'complement', 'bernoulli', 'gaussian'],
    default: 'multinomial',
  }),
  smoothing: param.number({
    doc: 'What is added to every count. The gaussian model has none.',
    default: 1,
    min: 0,
  }),
};

export type NaiveBayesParams = typeof naiveBayesParams;
export type ModelType = ParamValues<NaiveBayesParams>['modelType'];
