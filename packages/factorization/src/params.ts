import {
  param,
  predictorParams,
  probabilisticClassifierParams,
  sharedParams,
  type ParamValues,
} from '@kindling-ml/core';

const machineParams = {
  weightCol: sharedParams.weightCol,
  factorSize: param.integer({ doc: "The length of each feature's vector of factors.", default: 8, min: 1 }),
  fitIntercept: sharedParams.fitIntercept,
  fitLinear: param.boolean({ doc: 'Whether to fit a linear term for each feature.', default: true }),
  regParam: param.number({
    doc: 'With adamW, the share of every coefficient that each step takes away. With gd, the strength of an L2 penalty.',
    default: 0,
    min: 0,
  }),
  miniBatchFraction: param.number({
    doc: 'The share of the rows, drawn afresh, that each step learns from.',
    default: 1,
    above: 0,
    max: 1,
  }),
  initStd: param.number({ doc: 'The standard deviation of the starting factors.', default: 0.01, above: 0 }),
  maxIter: sharedParams.maxIter(100),
  stepSize: param.number({
    doc: 'The size of a step. With gd it is divided by the square root of the iteration.',
    default: 1,
    above: 0,
  }),
  tol: sharedParams.tol(1e-6),
  solver: param.choice({
    doc: 'Adam with weight decay, or gradient descent.',
    choices: ['adamW', 'gd'],
    default: 'adamW',
  }),
  seed: sharedParams.seed,
};

export const fmClassifierParams = { ...probabilisticClassifierParams, ...machineParams };
export const fmRegressorParams = { ...predictorParams, ...machineParams };

export type FMClassifierParams = typeof fmClassifierParams;
export type FMRegressorParams = typeof fmRegressorParams;
/** What the classifier and the regressor have in common. */
export type MachineSettings = ParamValues<FMRegressorParams>;
