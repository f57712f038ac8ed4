import { join } from 'node:path';
import { Estimator, Evaluator, Pipeline, registry, type Row, type Transformer } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { sampleTable } from '@kindling-ml/testkit';
import * as kindling from 'kindling-ml';
import { describe, expect, test } from 'vitest';
import type { SparkDataset } from '../src/index.ts';
import { expectClose, onCluster, scratchFolder, sharedCluster } from './cluster.ts';

const folder = scratchFolder();
const QUIET = { onWarning: () => undefined };
const tables = new Map<string, Promise<[DataFrame, SparkDataset]>>();

/** The same rows, here and on the executors. Spark's columns carry no categories, so a stage adds them. */
function tablesFor(task: string, layout: 'dense' | 'sparse' = 'dense') {
  const kind = ['regression', 'survival'].includes(task) ? task : 'classification';
  const key = `${kind}-${layout}`;
  const load = async (): Promise<[DataFrame, SparkDataset]> => {
    const frame = sampleTable(kind as 'regression', layout).drop('colourIndex');
    const remote = await onCluster(frame, join(folder, `${key}.parquet`));
    const indexer = await new kindling.StringIndexer({ inputCol: 'colour', outputCol: 'colourIndex' }).fit(
      frame,
    );
    return [indexer.transform(frame), indexer.transform(remote)];
  };
  if (!tables.has(key)) tables.set(key, load());
  return tables.get(key)!;
}

function revive(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(revive);
  if (value?.constructor !== Object) return value;
  const members = Object.fromEntries(Object.entries(value).map(([key, member]) => [key, revive(member)]));
  return members.algorithm ? registry.create(String(members.algorithm), members.params as Row) : members;
}

async function expectAgreement(name: string, layout: 'dense' | 'sparse') {
  const { checks, task } = registry.create(name).definition;
  const stage = registry.create(name, revive(checks?.params ?? {}) as Row);
  const [local, remote] = await tablesFor(task, layout);
  const tolerance = checks?.tolerance ?? 1e-6;
  if (stage instanceof Evaluator)
    return expectClose(await stage.evaluate(remote), await stage.evaluate(local), tolerance);
  const fit = async (data: DataFrame | SparkDataset) =>
    stage instanceof Estimator ? stage.fit(data, QUIET) : (stage as Transformer);
  const [expected, scored] = [(await fit(local)).transform(local), (await fit(remote)).transform(remote)];
  expect(scored.schema).toEqual(expected.schema);
  expectClose((await scored.take(local.numRows)).toRows(), expected.toRows(), tolerance);
}

const algorithms = registry.list().filter(({ name }) => name !== 'Pipeline');

describe('two executors give the local answer', () => {
  test.each(algorithms.map(({ name }) => name))('%s', (name) => expectAgreement(name, 'dense'));

  test.each(algorithms.filter(({ task }) => task === 'classification').map(({ name }) => name))(
    '%s, on sparse rows',
    (name) => expectAgreement(name, 'sparse'),
  );
});

test('a cross-validated pipeline that drops rows agrees with the local one', async () => {
  const [local, remote] = await tablesFor('classification');
  const forest = new kindling.RandomForestClassifier({ featuresCol: 'all', numTrees: 5, seed: 3 });
  const stages = [
    new kindling.OneHotEncoder({ inputCol: 'colourIndex', outputCol: 'hot' }),
    new kindling.VectorAssembler({
      inputCols: ['gappy', 'x', 'hot'],
      outputCol: 'all',
      handleInvalid: 'skip',
    }),
    forest,
  ];
  const search = new kindling.CrossValidator({
    estimator: new Pipeline({ stages }),
    estimatorParamMaps: new kindling.ParamGridBuilder().addGrid(forest, 'maxDepth', [2, 4]).build(),
    evaluator: new kindling.BinaryClassificationEvaluator(),
    parallelism: 2,
  });
  const [expected, found] = [await search.fit(local), await search.fit(remote)];
  expectClose(found.avgMetrics, expected.avgMetrics, 1e-6);
  expectClose(found.transform(local).toRows(), expected.transform(local).toRows(), 1e-6);
});

test('the cluster is an engine for a DataFrame too', async () => {
  const data = sampleTable('regression');
  const estimator = new kindling.LinearRegression();
  const model = await estimator.fit(data, { engine: await sharedCluster() });
  expectClose(model.coefficients, (await estimator.fit(data)).coefficients, 1e-9);
});

test('what the driver receives does not grow with the rows', async () => {
  const cluster = await sharedCluster();
  const estimators = [
    new kindling.LogisticRegression(),
    new kindling.LinearRegression(),
    new kindling.GBTClassifier({ maxIter: 2, maxDepth: 3 }),
    new kindling.RandomForestRegressor({ numTrees: 2, maxDepth: 3 }),
    new kindling.IsotonicRegression(),
    new kindling.Imputer({ inputCol: 'x', outputCol: 'filled', strategy: 'median' }),
    new kindling.VectorIndexer({ inputCol: 'features', outputCol: 'indexed' }),
    new kindling.TrainValidationSplit({
      estimator: new kindling.LinearSVC({ maxIter: 5 }),
      estimatorParamMaps: new kindling.ParamGridBuilder().build(),
      evaluator: new kindling.BinaryClassificationEvaluator(),
    }),
  ];
  const bytesFor = async (rows: number) => {
    const data = await cluster.sql(
      `SELECT x, array(x, y) features, double(x + y > z) label
       FROM (SELECT sin(id) x, sin(id * 1.7) y, sin(id * 2.9) z FROM range(${rows}))`,
    );
    const bytes: number[] = [];
    for (const estimator of estimators) {
      const before = cluster.traffic.bytesReceived;
      await estimator.fit(data, QUIET);
      bytes.push(cluster.traffic.bytesReceived - before);
    }
    data.unpersist();
    return bytes;
  };
  const [few, many] = [await bytesFor(150_000), await bytesFor(1_500_000)];
  // One number for each row would be 12 MB.
  estimators.forEach(({ algorithm }, i) => expect(many[i], algorithm).toBeLessThan(2 * few[i] + 100_000));
});
