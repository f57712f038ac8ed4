import { param, probabilisticClassifierParams, sharedParams, type ParamValues } from '@kindling-ml/core';

const DEFAULT_THRESHOLD = 0.5;
const COEFFICIENT_SHAPE = 'one row (binomial) or one per class (multinomial), with a value per feature';
const INTERCEPT_SHAPE = 'one (binomial) or one per class (multinomial)';

export const logisticParams = {
  ...probabilisticClassifierParams,
  weightCol: sharedParams.weightCol,
  family: param.choice({
    doc: 'binomial has one row of coefficients, and multinomial one per class. auto is binomial for two classes.',
    choices: ['auto', 'binomial', 'multinomial'],
    default: 'auto',
  }),
  regParam: sharedParams.regParam,
  elasticNetParam: sharedParams.elasticNetParam,
  fitIntercept: sharedParams.fitIntercept,
  standardization: sharedParams.standardization,
  threshold: param.number({
    doc: 'With two classes: class 1 is predicted when its probability is above this.',
    default: DEFAULT_THRESHOLD,
    min: 0,
    max: 1,
  }),
  maxIter: sharedParams.maxIter(100),
  tol: sharedParams.tol(1e-6),
  lowerBoundsOnCoefficients: param.matrix({
    doc: `The least coefficients: ${COEFFICIENT_SHAPE}.`,
    infinite: true,
    below: Infinity,
  }),
  upperBoundsOnCoefficients: param.matrix({
    doc: `The greatest coefficients: ${COEFFICIENT_SHAPE}.`,
    infinite: true,
    above: -Infinity,
  }),
  lowerBoundsOnIntercepts: param.numbers({
    doc: `The least intercepts: ${INTERCEPT_SHAPE}.`,
    infinite: true,
    below: Infinity,
  }),
  upperBoundsOnIntercepts: param.numbers({
    doc: `The greatest intercepts: ${INTERCEPT_SHAPE}.`,
    infinite: true,
    above: -Infinity,
  }),
};

export type LogisticParams = typeof logisticParams;
export type LogisticSettings = ParamValues<LogisticParams>;
type Thresholds = Pick<LogisticSettings, 'threshold' | 'thresholds'>;

/** With two classes: the probability above which class 1 is predicted. */
export function cutoffOf({ threshold, thresholds }: Thresholds): number {
  return thresholds ? thresholds[1] / (thresholds[0] + thresholds[1]) : threshold;
}

/**
 * What is wrong with `threshold` beside `thresholds` or more classes, if anything. A saved model carries the
 * default of `threshold`, so that value counts as not set.
 */
export function thresholdFault(params: Thresholds, numClasses: number): string | undefined {
  const { threshold, thresholds } = params;
  if (threshold === DEFAULT_THRESHOLD) return undefined;
  if (numClasses > 2)
    return `threshold is for two classes, but there are ${numClasses}. Use thresholds, with one value for each.`;
  if (!thresholds || Math.abs(cutoffOf(params) - threshold) < 1e-5) return undefined;
  return `threshold is ${threshold}, but thresholds amounts to ${cutoffOf(params)}. Set one of them, and the other to undefined.`;
}
