import { join } from 'node:path';
import { Estimator, Evaluator, Pipeline, registry, type Transformer } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { sampleTable } from '@kindling-ml/testkit';
import * as kindling from 'kindling-ml';
import { beforeAll, describe, expect, test } from 'vitest';
import { everyPass, longTable, sampleParams } from '../../../tools/spark/every-pass.ts';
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

async function expectAgreement(name: string, layout: 'dense' | 'sparse') {
  const { checks, task } = registry.create(name).definition;
  const stage = registry.create(name, sampleParams(name));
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

test('a wide LinearSVC gathers its rows on one executor, and gives the local answer', async () => {
  const data = kindling.DataFrame.fromRows(
    Array.from({ length: 300 }, (_, row) => ({
      features: kindling.Vectors.sparse(2 ** 14, [row % 7, 7 + (row % 50), 100 + row], [1, 2, 1]),
      label: Number(row % 7 < 3 !== (row % 11 === 0)),
    })),
  );
  const estimator = new kindling.LinearSVC({ regParam: 0.1 });
  const model = await estimator.fit(data, { engine: await sharedCluster() });
  expectClose(model.coefficients, (await estimator.fit(data)).coefficients, 1e-6);
});

test.each([
  [300, { regParam: 0.1 }],
  [300, { regParam: 0.1, elasticNetParam: 1 }],
  // So few columns go to one partition, and leave the other without any.
  [256, {}],
])('a regression on %d features of few rows, with %j, gives the local answer', async (size, params) => {
  const data = kindling.DataFrame.fromRows(
    Array.from({ length: 40 }, (_, row) => ({
      features: Array.from({ length: size }, (_, j) => Math.sin((row + 1) * (j + 1) ** 1.5)),
      label: Math.sin(row + 1) + (row % 3),
    })),
  );
  const estimator = new kindling.LinearRegression(params);
  const model = await estimator.fit(data, { ...QUIET, engine: await sharedCluster() });
  expectClose(model.coefficients, (await estimator.fit(data, QUIET)).coefficients, 1e-8);
});

test('the cluster is an engine for a DataFrame too', async () => {
  const data = sampleTable('regression');
  const estimator = new kindling.LinearRegression();
  const model = await estimator.fit(data, { engine: await sharedCluster() });
  expectClose(model.coefficients, (await estimator.fit(data)).coefficients, 1e-9);
});

describe('what the driver receives does not grow with the rows', () => {
  // The shorter table is just long enough to fill every sketch.
  const [FEW, MANY] = [100_000, 300_000];
  let tables: SparkDataset[];

  beforeAll(async () => {
    const cluster = await sharedCluster();
    tables = await Promise.all([FEW, MANY].map((rows) => longTable(cluster, rows)));
    return () => tables.forEach((data) => data.unpersist());
  });

  test.each(everyPass())('%s', async (_, pass) => {
    const cluster = await sharedCluster();
    const bytes: number[] = [];
    for (const data of tables) {
      const before = cluster.traffic.bytesReceived;
      await pass(data);
      bytes.push(cluster.traffic.bytesReceived - before);
    }
    expect(bytes[0]).toBeGreaterThan(0);
    expect((bytes[1] - bytes[0]) / (MANY - FEW), 'bytes for each further row').toBeLessThan(0.5);
  });
});
