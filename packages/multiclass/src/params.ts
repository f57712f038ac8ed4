import { param } from '@kindling-ml/core';
import { classifierParam } from '@kindling-ml/core/internal';
import { oneVsRestModelParams } from './model-params.ts';

export const oneVsRestParams = {
  classifier: classifierParam('The binary classifier to fit once for each class.'),
  ...oneVsRestModelParams,
  parallelism: param.integer({ doc: 'How many classes to fit at a time.', default: 1, min: 1 }),
};

export type OneVsRestParams = typeof oneVsRestParams;
