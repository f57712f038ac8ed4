import { param, type Param } from './param.ts';

/** The columns that every supervised algorithm reads and writes. */
export const predictorParams = {
  featuresCol: param.string({
    doc: 'The column of feature vectors, or of single numbers.',
    default: 'features',
  }),
  labelCol: param.string({ doc: 'The column to learn.', default: 'label' }),
  predictionCol: param.string({
    doc: 'The output column of predictions. An empty name drops it.',
    default: 'prediction',
  }),
};

export const classifierParams = {
  ...predictorParams,
  rawPredictionCol: param.string({
    doc: "The output column of each class's raw score. An empty name drops it.",
    default: 'rawPrediction',
  }),
};

export const probabilisticClassifierParams = {
  ...classifierParams,
  probabilityCol: param.string({
    doc: "The output column of each class's probability. An empty name drops it.",
    default: 'probability',
  }),
  thresholds: param.numbers({
    doc: 'One per class: the class with the largest probability / threshold is predicted.',
    min: 0,
  }),
};

/** Parameters that many algorithms share. Those whose default varies take it as an argument. */
export const sharedParams = {
  weightCol: param.string({ doc: 'The column of row weights. Without it, every row weighs 1.' }),
  fitIntercept: param.boolean({ doc: 'Whether to fit an intercept.', default: true }),
  regParam: param.number({ doc: 'The strength of the penalty on the coefficients.', default: 0, min: 0 }),
  elasticNetParam: param.number({
    doc: 'The L1 share of the penalty: 0 is ridge and 1 is the lasso.',
    default: 0,
    min: 0,
    max: 1,
  }),
  standardization: param.boolean({
    doc: 'Whether the penalty sees features scaled to unit variance. Coefficients are always on the original scale.',
    default: true,
  }),
  seed: param.integer({ doc: 'The seed of the random draws.', default: 0 }),
  maxIter: (iterations: number): Param<number> =>
    param.integer({ doc: 'The most iterations to run.', default: iterations, min: 0 }),
  tol: (tolerance: number): Param<number> =>
    param.number({
      doc: 'The fit has converged once its relative progress is below this.',
      default: tolerance,
      min: 0,
    }),
};

export type PredictorParams = typeof predictorParams;
export type ClassifierParams = typeof classifierParams;
export type ProbabilisticClassifierParams = typeof probabilisticClassifierParams;
