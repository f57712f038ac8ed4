import { classifierParams, param, sharedParams } from '@kindling-ml/core';

export const svcParams = {
  ...classifierParams,
  weightCol: sharedParams.weightCol,
  regParam: sharedParams.regParam,
  fitIntercept: sharedParams.fitIntercept,
  standardization: sharedParams.standardization,
  threshold: param.number({
    doc: 'Class 1 is predicted when the margin is above this.',
    default: 0,
    infinite: true,
  }),
  maxIter: sharedParams.maxIter(100),
  tol: sharedParams.tol(1e-6),
};

export type SvcParams = typeof svcParams;
