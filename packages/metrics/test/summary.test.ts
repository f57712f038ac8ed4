import { inline, threads } from '@kindling-ml/compute';
import {
  ClassificationModel,
  RegressionModel,
  classifierParams,
  modelFromJSON,
  predictorParams,
  randomAt,
  registry,
  sharedParams,
} from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import {
  classificationSums,
  evaluateClassifier,
  regressionMetrics,
  regressorSumsOf,
  restoreTrainingSummary,
  trainingSummary,
} from '../src/index.ts';
import { classifierSumsOf } from '../src/evaluate.ts';
import { classificationSummary } from '../src/internal.ts';

const SHAPE = { numFeatures: 1, numClasses: 2 };

/** Its one feature is its margin. */
class SignModel extends ClassificationModel {
  static definition = {
    name: 'SignModel',
    params: { ...classifierParams, weightCol: sharedParams.weightCol },
  };

  static restoreState(saved) {
    return { ...SHAPE, summary: restoreTrainingSummary(saved.object('summary')) };
  }

  predictRawRows(features, raw) {
    features.values.forEach((margin, row) => raw.set([-margin, margin], 2 * row));
  }
}
registry.use({ name: 'sign', models: [SignModel] });

const model = new SignModel({ weightCol: 'weight' }, SHAPE);
const data = DataFrame.fromColumns({ features: [2, 1, 1, -1], label: [1, 1, 0, 0], weight: [1, 1, 1, 3] });

test('metrics by label cover the labels that occur, and one that is never predicted has precision 0', () => {
  const summary = classificationSummary(
    classificationSums({ labels: Float64Array.of(0, 0, 0, 3), predictions: [0, 0, 1, 0] }, false),
  );
  expect(summary.labels).toEqual([0, 3]);
  expect(summary.accuracy).toBe(0.5);
  expect(summary.precisionByLabel).toEqual([2 / 3, 0]);
  expect(summary.recallByLabel).toEqual([2 / 3, 0]);
  expect(summary.falsePositiveRateByLabel).toEqual([1, 0]);
  expect(summary.weightedFalsePositiveRate).toBe(0.75);
  expect(summary.weightedFMeasure()).toBeCloseTo(0.5, 15);
  expect(() => summary.areaUnderROC).toThrow(/two classes/);
  expect(() => summary.fMeasureByLabel(0)).toThrow(/beta/);
});

test.each([inline(), threads({ workers: 2 })])('evaluate gives weighted curves on $name', async (engine) => {
  const summary = await evaluateClassifier(model, model.transform(data), { engine });
  expect(summary.accuracy).toBe(5 / 6);
  expect(summary.areaUnderROC).toBe(7.5 / 8);
  expect(summary.roc.map(Object.values)).toEqual([
    [0, 0],
    [0, 0.5],
    [0.25, 1],
    [1, 1],
    [1, 1],
  ]);
  expect(summary.pr.map(Object.values)).toEqual([
    [0, 1],
    [0.5, 1],
    [1, 2 / 3],
    [1, 1 / 3],
  ]);
  expect(summary.fMeasureByThreshold[1]).toEqual({ threshold: 1, fMeasure: 0.8 });
});

test('evaluate names the row of a class that the model does not know', async () => {
  await expect(evaluateClassifier(model, data.withColumn('label', [0, 1, 2, 0]))).rejects.toThrow(/row 3/);
});

test('a regressor is evaluated even with its output switched off', async () => {
  class EchoModel extends RegressionModel {
    static definition = { name: 'EchoModel', params: predictorParams };
    predictRows(features, predictions) {
      predictions.set(features.values);
    }
  }
  const sums = await regressorSumsOf(new EchoModel({ predictionCol: '' }, SHAPE), data);
  expect(regressionMetrics(sums).meanAbsoluteError).toBe(0.75);
});

test('a summary of many rows saves small, and reopens the same', async () => {
  const features = Array.from({ length: 20_000 }, (_, row) => randomAt(1, row) - 0.5);
  const label = features.map((x, row) => Number(x + randomAt(2, row) > 0.5));
  const sums = await classifierSumsOf(new SignModel({}, SHAPE), DataFrame.fromColumns({ features, label }));
  const summary = trainingSummary(sums, [3, 2, 1]);
  const text = JSON.stringify(new SignModel({}, { ...SHAPE, summary }));
  expect(text.length).toBeLessThan(40_000);
  const reopened = modelFromJSON(text).state.summary;
  expect(reopened.totalIterations).toBe(2);
  for (const name of ['objectiveHistory', 'areaUnderROC', 'roc', 'precisionByThreshold', 'recallByLabel']) {
    expect(reopened[name]).toEqual(summary[name]);
  }
  expect(() => modelFromJSON(text.replace('"positives":[', '"positives":[1,'))).toThrow(/damaged/);
});
