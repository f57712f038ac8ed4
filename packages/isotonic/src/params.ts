import { param, predictorParams, sharedParams } from '@kindling-ml/core';

export const isotonicParams = {
  ...predictorParams,
  weightCol: sharedParams.weightCol,
  isotonic: param.boolean({
    doc: 'Whether predictions rise with the feature (true) or fall with it (false).',
    default: true,
  }),
  featureIndex: param.integer({
    doc: 'Which entry of the feature vectors to use, from 0.',
    default: 0,
    min: 0,
  }),
};

export type IsotonicParams = typeof isotonicParams;
