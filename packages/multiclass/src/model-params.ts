import { classifierParams, sharedParams } from '@kindling-ml/core';

/** The model leaves out `classifier`, so that it opens where no trainer is registered. */
export const oneVsRestModelParams = { ...classifierParams, weightCol: sharedParams.weightCol };

export type OneVsRestModelParams = typeof oneVsRestModelParams;
