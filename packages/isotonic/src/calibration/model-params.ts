import { param, probabilisticClassifierParams, sharedParams } from '@kindling-ml/core';

/** The model leaves out `classifier`, so that it opens where no trainer is registered. */
export const calibratedModelParams = {
  ...probabilisticClassifierParams,
  weightCol: sharedParams.weightCol,
  numFolds: param.integer({
    doc: 'How many parts the rows are cut into. Each is scored by a fit to the others.',
    default: 5,
    min: 2,
  }),
  seed: sharedParams.seed,
};

export type CalibratedModelParams = typeof calibratedModelParams;
