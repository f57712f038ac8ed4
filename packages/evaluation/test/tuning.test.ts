import { NaiveBayes } from '@kindling-ml/bayes';
import '@kindling-ml/bayes/register';
import { threads } from '@kindling-ml/compute';
import { Estimator, Pipeline, PipelineModel, modelFromJSON, param, registry } from '@kindling-ml/core';
import { StringIndexer, VectorAssembler } from '@kindling-ml/features';
import '@kindling-ml/features/register';
import { checkEstimator } from '@kindling-ml/testkit';
import { describe, expect, test } from 'vitest';
import {
  CrossValidator,
  MulticlassClassificationEvaluator,
  ParamGridBuilder,
  RegressionEvaluator,
  TrainValidationSplit,
} from '../src/index.ts';
import '../src/register.ts';
import recorded from './fixtures/recorded.json';
import { scoredRows } from './fixtures/scored-rows.ts';
import { remoteRows } from './remote-rows.ts';

const data = scoredRows.drop('probability');
const small = data.slice(0, 90);
const assembler = new VectorAssembler({ inputCols: ['a', 'b', 'p2'], outputCol: 'features' });
const bayes = new NaiveBayes({ labelCol: 'kind' });
const estimator = new Pipeline({ stages: [assembler, bayes] });
const evaluator = new MulticlassClassificationEvaluator({ labelCol: 'kind', metricName: 'logLoss' });
const estimatorParamMaps = new ParamGridBuilder()
  .addGrid(bayes, 'modelType', ['complement', 'multinomial'])
  .addGrid(bayes, 'smoothing', [500, 1])
  .build();
const search = { estimator, evaluator, estimatorParamMaps };
const near = (values) => values.map((value) => expect.closeTo(value, 11));

/** A stage that changes nothing, and calls `onFit`. */
function probe(onFit = () => undefined) {
  class Probe extends Estimator {
    static definition = {
      name: 'Probe',
      params: {
        rate: param.number({ doc: 'A rate.', infinite: true }),
        depth: param.integer({ doc: 'A depth.' }),
      },
    };
    async train(rows, context) {
      await onFit(rows, context);
      return PipelineModel.of([]);
    }
  }
  return new Probe();
}
const probing = (stage, params) =>
  new CrossValidator({
    estimator: stage,
    evaluator: new RegressionEvaluator({ predictionCol: 'a' }),
    ...params,
  });

test.each(['CrossValidator', 'TrainValidationSplit'])('%s keeps the contract', async (name) => {
  expect(await checkEstimator(name)).toContain('a saved model scores the same');
});

test.each([
  ['one at a time', 1, data, {}],
  ['side by side on threads', 5, data, { engine: threads({ workers: 2 }) }],
  ['on remote rows', 2, remoteRows(data), {}],
])(
  "cross-validation %s gives Spark's metrics, and refits the best",
  async (_, parallelism, rows, options) => {
    const model = await new CrossValidator({ ...search, foldCol: 'fold', parallelism }).fit(rows, options);
    const { avgMetrics, stdMetrics } = recorded.crossValidation;
    expect(model.avgMetrics).toEqual(near(avgMetrics));
    expect(model.stdMetrics).toEqual(near(stdMetrics));
    expect(model.bestIndex).toBe(avgMetrics.indexOf(Math.min(...avgMetrics)));
    const best = Object.fromEntries(
      estimatorParamMaps[model.bestIndex].map(({ name, value }) => [name, value]),
    );
    const direct = await bayes.copy(best).fit(assembler.transform(data));
    expect(model.bestModel.stages[1].theta.toArray().flat()).toEqual(near(direct.theta.toArray().flat()));
  },
);

test('each validation metric is that of its sub-model on the held-out rows', async () => {
  const validator = new TrainValidationSplit({ ...search, collectSubModels: true, seed: 3 });
  const model = await validator.fit(small);
  const [{ validation }] = await validator.folds(small);
  const metrics = model.subModels.map((each) =>
    evaluator.evaluate(each.transform(validation.transform(small))),
  );
  expect(model.validationMetrics).toEqual(await Promise.all(metrics));
});

test('a tuned model reopens with its metrics, sub-models and description', async () => {
  const model = await new CrossValidator({ ...search, collectSubModels: true }).fit(small);
  const reopened = modelFromJSON(JSON.stringify(model));
  expect(reopened.foldMetrics).toEqual(model.foldMetrics);
  expect(reopened.subModels[2][1].toJSON()).toEqual(model.subModels[2][1].toJSON());
  expect(Object.keys(reopened.bestParams)).toEqual(['stages.1.modelType', 'stages.1.smoothing']);
  expect(reopened.describe()).toMatch(/modelType +smoothing +logLoss +std\n[^]* best\n/);
  const saved = model.toJSON();
  expect(() => modelFromJSON({ ...saved, state: { ...saved.state, bestIndex: 4 } })).toThrow(/damaged/);
});

test('a grid may swap stages, set params of those it swaps in, and be rebuilt from its JSON', async () => {
  const gaussian = bayes.copy({ modelType: 'gaussian' });
  const grid = new ParamGridBuilder()
    .addGrid(estimator, 'stages', [
      [assembler, bayes],
      [assembler, gaussian],
    ])
    .baseOn(bayes, { smoothing: 9 })
    .build();
  const model = await new TrainValidationSplit({
    ...search,
    estimatorParamMaps: grid,
    collectSubModels: true,
  }).fit(small);
  expect(model.subModels.map(({ stages: [, { params }] }) => [params.modelType, params.smoothing])).toEqual([
    ['multinomial', 9],
    ['gaussian', 1],
  ]);
  const saved = JSON.parse(JSON.stringify(model)).params.estimatorParamMaps;
  const again = await registry
    .create('TrainValidationSplit', { ...search, estimatorParamMaps: saved })
    .fit(small);
  expect(again.validationMetrics).toEqual(model.validationMetrics);
});

test('an infinite value and a restored default survive as JSON', async () => {
  const stage = probe().copy({ rate: 1 });
  const grid = new ParamGridBuilder().addGrid(stage, 'rate', [Infinity, undefined]).build();
  const saved = probing(stage, { estimatorParamMaps: grid }).toJSON().params.estimatorParamMaps;
  expect(saved).toEqual([{ rate: 'Infinity' }, { rate: null }]);
  expect(() => probing(stage, { estimatorParamMaps: saved })).not.toThrow();
});

test('stages before the first tuned one are fitted once per fold', async () => {
  const sizes = [];
  const stages = [probe((rows) => sizes.push(rows.numRows)), assembler, bayes];
  await new CrossValidator({ ...search, estimator: new Pipeline({ stages }) }).fit(small);
  expect(sizes).toEqual([60, 60, 60, 90]);
});

test('as many fits run at once as parallelism allows, and progress counts them all', async () => {
  let [running, most] = [0, 0];
  const stage = probe(async () => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve));
    running--;
  });
  const steps = [];
  await probing(stage, { numFolds: 5, parallelism: 3 }).fit(small, {
    onProgress: ({ iteration, total }) => steps.push(`${iteration}/${total}`),
  });
  expect(most).toBe(3);
  expect(steps).toEqual(['1/6', '2/6', '3/6', '4/6', '5/6', '6/6']);
});

test("the trials' warnings become one, and do not mark the final model as unconverged", async () => {
  const stage = probe((rows, context) => rows.numRows < 90 && context.warn('NOT_CONVERGED', 'too slow.'));
  const model = await probing(stage).fit(small, { onWarning: () => undefined });
  expect(model.converged).toBe(true);
  expect(model.warnings.map(({ message }) => message)).toEqual([
    'CrossValidator: 3 of 3 trials warned. In fold 1 of 3: Probe: too slow.',
  ]);
});

test('a bad row is named by its place in the whole data', async () => {
  const spoiled = small.withColumn('kind', (row, index) => (index === 79 ? null : row.kind));
  await expect(new CrossValidator({ ...search, parallelism: 4 }).fit(spoiled)).rejects.toThrow(
    /^Column "kind".* row 80\./,
  );
});

test('a fault that only a split has names the fold and the candidate', async () => {
  const rare = small.withColumn('word', (_, index) => (index === 0 ? 'rare' : 'usual'));
  const stages = [new StringIndexer({ inputCol: 'word', outputCol: 'index' }), assembler, bayes];
  const validator = new CrossValidator({ ...search, estimator: new Pipeline({ stages }), foldCol: 'fold' });
  await expect(validator.fit(rare)).rejects.toThrow(
    /^In fold 1 of 3, with modelType complement, smoothing 500.*"rare"/,
  );
});

test('cancelling between trials stops the search', async () => {
  let fits = 0;
  const controller = new AbortController();
  const fitting = probing(probe(() => fits++)).fit(small, {
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  await expect(fitting).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(fits).toBe(1);
});

describe('random search', () => {
  const stage = probe();
  const valuesOf = (maps, position) => maps.map((map) => map[position].value);

  test('it draws evenly by order of magnitude, and whole numbers for an integer param', () => {
    const builder = new ParamGridBuilder()
      .addRange(stage, 'rate', { min: 1e-4, max: 1, scale: 'log' })
      .addRange(stage, 'depth', { min: 2, max: 4 });
    const maps = builder.sample(1000, 7);
    expect(valuesOf(maps, 0).filter((rate) => rate < 1e-2).length / 1000).toBeCloseTo(0.5, 1);
    expect(new Set(valuesOf(maps, 1))).toEqual(new Set([2, 3, 4]));
    expect(builder.sample(5, 7)).toEqual(maps.slice(0, 5));
    expect(builder.sample(5, 8)).not.toEqual(maps.slice(0, 5));
  });

  test('it repeats no candidate', () => {
    expect(valuesOf(new ParamGridBuilder().addGrid(stage, 'depth', [1, 2, 3]).sample(10), 0).sort()).toEqual([
      1, 2, 3,
    ]);
  });
});

test.each([
  [() => new ParamGridBuilder().addGrid(bayes, 'smothing', [1]), /Did you mean "smoothing"/],
  [() => new ParamGridBuilder().addGrid(bayes, 'smoothing', [-1]), /smoothing must be/],
  [() => new ParamGridBuilder().addGrid(bayes, 'smoothing', []), /at least one value/],
  [
    () => new ParamGridBuilder().addRange(bayes, 'smoothing', { min: 0, max: 1, scale: 'log' }),
    /min above 0/,
  ],
  [() => new ParamGridBuilder().addRange(bayes, 'smoothing', { min: 0, max: 1 }).build(), /sample\(count\)/],
  [() => new CrossValidator({ ...search, estimator: bayes.copy() }), /not part of the estimator/],
  [() => new CrossValidator({ ...search, estimatorParamMaps: new ParamGridBuilder() }), /build\(\)/],
  [
    () => new CrossValidator({ ...search, estimatorParamMaps: [{ smoothing: 1 }] }),
    /Did you mean "stages.1.smoothing"/,
  ],
  [() => new CrossValidator({ estimator }).fit(small), /evaluator must be set/],
])('a mistake in a search is named before any fit (%#)', async (build, message) => {
  await expect(async () => build()).rejects.toThrow(message);
});
