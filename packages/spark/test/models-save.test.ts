import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { predictorOf, type Estimator } from '@kindling-ml/core';
import type { CrossValidatorModel } from '@kindling-ml/evaluation';
import type { RandomForestClassificationModel } from '@kindling-ml/trees';
import { expect, test } from 'vitest';
import { loadSparkModel, saveSparkModel } from '../src/index.ts';
import { EXPORT_CASES, create, exportCase, fit } from './exported-models.ts';
import { expectSame, outputsOf, recording, scratchPaths, unpack } from './recorded-models.ts';

const newPath = scratchPaths();
const saved = recording(4);

test.each(EXPORT_CASES)('%s scores the same after a trip through a folder', async (name) => {
  const { model, className, rows } = await exportCase(name);
  const folder = newPath();
  expect(await saveSparkModel(model, folder)).toBe(className);
  expectSame(outputsOf(await loadSparkModel(folder), rows), outputsOf(model, rows));
});

test.each(Object.keys(saved.expected).filter((name) => name !== 'mllib-isotonic'))(
  "Spark's %s can be saved again",
  async (name) => {
    const folder = newPath();
    await saveSparkModel(await loadSparkModel(unpack(saved, name, newPath())), folder);
    expectSame(outputsOf(await loadSparkModel(folder), saved.rows.slice(0, 20)), saved.expected[name]);
  },
);

test('trees that send missing values left keep their size and importances', async () => {
  const { model } = await exportCase('forestWithGaps');
  const folder = newPath();
  await saveSparkModel(model, folder);
  const [before, after] = [model, await loadSparkModel(folder)].map(
    predictorOf,
  ) as RandomForestClassificationModel[];
  expect(after.numNodes).toBe(before.numNodes);
  expectSame(after.featureImportances.toArray(), before.featureImportances.toArray());
});

test('a search keeps its grid and its metrics', async () => {
  const before = (await exportCase('crossValidator')).model as CrossValidatorModel;
  const folder = newPath();
  await saveSparkModel(before, folder);
  const after = await loadSparkModel<CrossValidatorModel>(folder);
  expect(after.bestParams).toEqual({ 'stages.1.regParam': 0.5 });
  expect(after.avgMetrics).toEqual(before.avgMetrics);
});

const newton = { boostingMethod: 'newton', maxIter: 2 };

test.each<[string, Estimator]>([
  [
    'MultilayerPerceptronRegressionModel',
    create('MultilayerPerceptronRegressor', { labelCol: 'y', maxIter: 1 }),
  ],
  ['CalibratedClassificationModel', create('CalibratedClassifier', { classifier: create('NaiveBayes') })],
  ['activation "relu"', create('MultilayerPerceptronClassifier', { activation: 'relu', maxIter: 1 })],
  ['more than two classes', create('GBTClassifier', { labelCol: 'grade', ...newton })],
  ['lossType "poisson"', create('GBTRegressor', { labelCol: 'y', lossType: 'poisson', ...newton })],
  ['contributionsCol', create('DecisionTreeClassifier', { contributionsCol: 'shap' })],
  ['distribution "lognormal"', create('AFTSurvivalRegression', { labelCol: 'y', distribution: 'lognormal' })],
  ['offsetCol', create('AFTSurvivalRegression', { labelCol: 'y', offsetCol: 'z' })],
])('%s is refused by name, and nothing is written', async (words, estimator) => {
  const folder = newPath();
  await expect(saveSparkModel(await fit(estimator), folder)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining(words),
  });
  expect(existsSync(folder)).toBe(false);
});

test('an empty folder or a saved model is replaced whole, and no draft is left', async () => {
  const folder = join(newPath(), 'model');
  mkdirSync(folder, { recursive: true });
  await saveSparkModel((await exportCase('forestRegressor')).model, folder);
  await saveSparkModel((await exportCase('linear')).model, `${folder}/`);
  expect(readdirSync(folder).sort()).toEqual(['data', 'metadata']);
  expect(readdirSync(join(folder, '..'))).toEqual(['model']);
});

test('a file, a folder of other things and a model with other things in it are left alone', async () => {
  const { model } = await exportCase('linear');
  const [other, annotated] = [newPath(), unpack(saved, 'svc', newPath())];
  mkdirSync(join(other, 'data'), { recursive: true });
  const files = [newPath(), join(other, 'data', 'rows.csv'), join(annotated, 'notes.txt')];
  for (const file of files) writeFileSync(file, 'mine');
  for (const path of [files[0], other, annotated])
    await expect(saveSparkModel(model, path)).rejects.toThrow(
      /holds something other than a saved Spark model/,
    );
  for (const file of files) expect(readFileSync(file, 'utf8')).toBe('mine');
});

test('an estimator and a path with no folder above it are refused', async () => {
  await expect(saveSparkModel(create('NaiveBayes') as never, newPath())).rejects.toThrow(
    /takes a fitted model/,
  );
  const { model } = await exportCase('linear');
  await expect(saveSparkModel(model, join(newPath(), 'model'))).rejects.toThrow(/does not exist/);
});
