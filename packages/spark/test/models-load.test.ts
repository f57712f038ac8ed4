import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { modelFromJSON, predictorOf, type ClassificationModel, type PipelineModel } from '@kindling-ml/core';
import type { CrossValidatorModel, TrainValidationSplitModel } from '@kindling-ml/evaluation';
import type { GBTRegressionModel } from '@kindling-ml/trees';
import { describe, expect, test } from 'vitest';
import { loadSparkModel } from '../src/index.ts';
import { expectSame, outputsOf, recording, scratchPaths, unpack } from './recorded-models.ts';

const newPath = scratchPaths();

describe.each([3, 4])('what Spark %i saved', (major) => {
  const saved = recording(major);
  const folderOf = (name: string) => unpack(saved, name, newPath());

  test.each(Object.keys(saved.expected))('%s gives the columns that Spark gave', async (name) => {
    const model = await loadSparkModel(folderOf(name));
    const rows = saved.rows
      .slice(0, 20)
      .map((row) => (name === 'mllib-isotonic' ? { features: row.x } : row));
    expectSame(outputsOf(model, rows), saved.expected[name]);
    expect(outputsOf(modelFromJSON(JSON.stringify(model)), rows)).toEqual(outputsOf(model, rows));
    expect(model.describe()).not.toMatch(/undefined|NaN/);
  });

  test.each(Object.keys(saved.importances))("%s has Spark's feature importances", async (name) => {
    const trees = predictorOf(await loadSparkModel(folderOf(name))) as GBTRegressionModel;
    expectSame(trees.featureImportances.toArray(), saved.importances[name]);
  });

  test('a predictor gets its names from the stages before it', async () => {
    const model = await loadSparkModel<PipelineModel>(folderOf('formula'));
    const predictor = predictorOf(model) as ClassificationModel;
    expect(predictor.classNames?.toSorted()).toEqual(['high', 'low']);
    expect(predictor.featureNames).toEqual(expect.arrayContaining(['x', 'colourred:x']));
    expect(model.inputFields.map(({ name }) => name)).toEqual(['verdict', 'size', 'colour']);
  });

  test('a search knows its candidates and its best one', async () => {
    const crossed = await loadSparkModel<CrossValidatorModel>(folderOf('cross-validator'));
    expect(crossed.params.estimatorParamMaps).toEqual([{ regParam: 5 }, { regParam: 0.01 }]);
    expect(crossed.bestParams.regParam).toBe(crossed.bestModel.params.regParam);
    const split = await loadSparkModel<TrainValidationSplitModel>(folderOf('train-validation-split'));
    expect(split.bestParams).toEqual({ 'stages.1.threshold': predictorOf(split)!.params.threshold });
  });

  test('a stage that Kindling lacks is refused by name', async () => {
    await expect(loadSparkModel(folderOf('binarizer'))).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(/stages.0_Binarizer_\w+: Kindling has no Binarizer\./),
    });
  });
});

describe('a damaged folder', () => {
  const saved = recording(4);
  const partsOf = (folder: string) =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.includes('part-'))
      .map((name) => join(folder, name));

  async function withMetadata(name: string, from: string | RegExp, to: string) {
    const folder = unpack(saved, name, newPath());
    const [file] = partsOf(join(folder, 'metadata'));
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
    return loadSparkModel(folder);
  }

  test.each([0, 0.5])('names each file that is cut to %d of its length', async (share) => {
    const folder = unpack(saved, 'gbt-regressor', newPath());
    expect(partsOf(folder)).toHaveLength(6);
    for (const file of partsOf(folder)) {
      const whole = readFileSync(file);
      truncateSync(file, Math.floor(statSync(file).size * share));
      await expect(loadSparkModel(folder)).rejects.toMatchObject({
        code: 'INVALID_MODEL',
        message: expect.stringContaining(`${file}: `),
      });
      writeFileSync(file, whole);
    }
  });

  test('is noticed whichever of many part files is lost', async () => {
    const folder = unpack(saved, 'forest-in-parts', newPath());
    expect(partsOf(folder).length).toBeGreaterThan(5);
    for (const file of partsOf(folder)) {
      const whole = readFileSync(file);
      rmSync(file);
      await expect(loadSparkModel(folder)).rejects.toMatchObject({
        code: 'INVALID_MODEL',
        message: expect.stringContaining(folder),
      });
      writeFileSync(file, whole);
    }
  });

  test('names a stage whose folder is lost', async () => {
    const folder = unpack(saved, 'formula', newPath());
    rmSync(join(folder, 'stages', readdirSync(join(folder, 'stages')).sort()[1]), { recursive: true });
    await expect(loadSparkModel(folder)).rejects.toThrow(/stage 1, LogisticRegression_\w+, is absent/);
  });

  test('is refused if its metadata and its data disagree', async () => {
    await expect(withMetadata('perceptron', '[3,4,3]', '[3,5,3]')).rejects.toThrow(/weights has 31 items/);
  });

  test('is told apart from an estimator, an old release and an unknown param', async () => {
    await expect(withMetadata('svc', 'LinearSVCModel', 'LinearSVC')).rejects.toThrow(/unfitted LinearSVC/);
    await expect(withMetadata('svc', saved.version, '2.4.8')).rejects.toThrow(/from Spark 2\.4\.8/);
    await expect(withMetadata('svc', '"threshold"', '"margin"')).rejects.toThrow(/no parameter "margin"/);
  });

  test('is told apart from a path that holds no model', async () => {
    await expect(loadSparkModel(newPath())).rejects.toThrow(/no such folder/);
    await expect(loadSparkModel(join(unpack(saved, 'svc', newPath()), 'data'))).rejects.toThrow(
      /no "metadata"/,
    );
  });
});
