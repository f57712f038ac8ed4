import { classifierParam } from '@kindling-ml/core/internal';
import { calibratedModelParams } from './model-params.ts';

export const calibratedParams = {
  classifier: classifierParam('The classifier whose scores are turned into probabilities.'),
  ...calibratedModelParams,
};

export type CalibratedParams = typeof calibratedParams;
