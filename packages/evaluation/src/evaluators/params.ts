import { param, sharedParams } from '@kindling-ml/core';

const labelParams = {
  labelCol: param.string({ doc: 'The column of true labels.', default: 'label' }),
  weightCol: sharedParams.weightCol,
};

const probabilityCol = param.string({
  doc: "The column of each class's probability, or of the probability of class 1 alone.",
  default: 'probability',
});

export const predictionParams = {
  ...labelParams,
  predictionCol: param.string({ doc: 'The column of predictions.', default: 'prediction' }),
};

export const curveParams = {
  ...labelParams,
  rawPredictionCol: param.string({
    doc: "The column of both classes' scores, or of the score of class 1 alone.",
    default: 'rawPrediction',
  }),
  numBins: param.integer({
    doc: 'A curve with at least twice this many distinct scores is thinned to about this many. 0 keeps them all.',
    default: 1000,
    min: 0,
  }),
};

export const binaryParams = {
  metricName: param.choice({
    doc: 'The metric. The areas read rawPredictionCol, and brierScore reads probabilityCol.',
    choices: ['areaUnderROC', 'areaUnderPR', 'brierScore'],
    default: 'areaUnderROC',
  }),
  ...curveParams,
  probabilityCol,
};

export const multiclassParams = {
  metricName: param.choice({
    doc: 'The metric. logLoss and brierScore read probabilityCol, and the others read predictionCol.',
    choices: [
      'f1',
      'accuracy',
      'weightedPrecision',
      'weightedRecall',
      'weightedTruePositiveRate',
      'weightedFalsePositiveRate',
      'weightedFMeasure',
      'truePositiveRateByLabel',
      'falsePositiveRateByLabel',
      'precisionByLabel',
      'recallByLabel',
      'fMeasureByLabel',
      'logLoss',
      'hammingLoss',
      'brierScore',
    ],
    default: 'f1',
  }),
  ...predictionParams,
  probabilityCol,
  metricLabel: param.integer({ doc: 'The class that the metrics by label are about.', default: 0, min: 0 }),
  beta: param.number({
    doc: 'How many times as much recall counts as precision, in weightedFMeasure and fMeasureByLabel.',
    default: 1,
    above: 0,
  }),
  eps: param.number({
    doc: 'logLoss keeps probabilities at least this far from 0 and 1.',
    default: 1e-15,
    above: 0,
    below: 0.5,
  }),
};

export const regressionParams = {
  metricName: param.choice({
    doc: 'The metric: root mean squared error, mean squared error, r², mean absolute error or explained variance.',
    choices: ['rmse', 'mse', 'r2', 'mae', 'var'],
    default: 'rmse',
  }),
  ...predictionParams,
  throughOrigin: param.boolean({
    doc: 'Whether r2 compares the model with predicting 0 instead of the mean.',
    default: false,
  }),
};

export const concordanceParams = {
  ...predictionParams,
  labelCol: param.string({ doc: 'The column of times to the event, or to censoring.', default: 'label' }),
  censorCol: param.string({
    doc: 'The column that is 1 where the event happened and 0 where the row is censored. An empty name means that none is.',
    default: 'censor',
  }),
  reverse: param.boolean({
    doc: 'Whether a larger prediction means an earlier event, as a risk score does.',
    default: false,
  }),
};

export const reliabilityParams = {
  ...labelParams,
  probabilityCol,
  metricLabel: param.integer({ doc: 'The class whose probability is checked.', default: 1, min: 0 }),
  numBins: param.integer({ doc: 'How many bins to make.', default: 10, min: 1 }),
  strategy: param.choice({
    doc: 'Whether bins have equal widths or about equal weights.',
    choices: ['uniform', 'quantile'],
    default: 'uniform',
  }),
};
