import { readFileSync } from 'node:fs';
import { inline } from '@kindling-ml/compute';
import { normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GBTClassifier, GBTRegressor } from '../src/index.ts';
import { leafOf, mixedRows, signalOf, sum, tableOf, words } from './tables.ts';

const newton = { boostingMethod: 'newton' } as const;
const rows = mixedRows(300, 4, 5);
const noisy = rows.map((row, i) => signalOf(row) + normalAt(7, i));
const recorded = JSON.parse(readFileSync(new URL('fixtures/lightgbm.json', import.meta.url), 'utf8'));

test.each(Object.keys(recorded.cases))('Newton boosting gives LightGBM’s predictions: %s', async (name) => {
  const { isClassifier, params, labels, expected } = recorded.cases[name];
  const features = recorded.features.map((row) => row.map((value) => value ?? NaN));
  const Type = isClassifier ? GBTClassifier : GBTRegressor;
  const model = await new Type({ ...newton, ...params }).fit(tableOf(features, labels));
  expected.forEach((value, i) =>
    expect(
      isClassifier ? model.predictProbability(features[i]).get(1) : model.predict(features[i]),
    ).toBeCloseTo(value, 4),
  );
});

test('Spark’s boosting fits the labels, and then twice the residuals', async () => {
  const data = tableOf(
    [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ],
    [10, 12, 20, 22],
  );
  const model = await new GBTRegressor({ maxIter: 2, maxDepth: 1 }).fit(data);
  expect(model.treeWeights).toEqual([1, 0.1]);
  expect(model.trees.map((tree) => tree.predict([1, 1]))).toEqual([21, 2]);
  expect(model.baseScore).toBe(0);
  expect(await model.evaluateEachIteration(data)).toEqual([1, expect.closeTo(0.64, 12)]);
  expect(await model.evaluateEachIteration(data, 'absolute')).toEqual([1, expect.closeTo(0.8, 12)]);
  await expect(model.evaluateEachIteration(data, 'poisson')).rejects.toThrow(/scale/);
});

test.each(['gradient', 'newton'] as const)('%s boosting learns three classes', async (boostingMethod) => {
  const data = tableOf(
    rows,
    rows.map(([category]) => category % 3),
    { categories: { 0: words(6) } },
  );
  const model = await new GBTClassifier({ boostingMethod, maxIter: 5 }).fit(data);
  const scored = model.transform(data);
  const logLoss = -sum(scored.toRows().map((row) => Math.log(row.probability.get(row.label)))) / rows.length;
  expect(model.trees).toHaveLength(15);
  expect(scored.column('prediction')).toEqual(data.column('label'));
  expect((await model.evaluateEachIteration(data))[4]).toBeCloseTo(2 * logLoss, 10);
});

test('a quantile leaf is the exact quantile of its residuals', async () => {
  const params = {
    ...newton,
    lossType: 'quantile',
    quantile: 0.83,
    maxIter: 1,
    stepSize: 1,
    maxDepth: 2,
  } as const;
  const model = await new GBTRegressor(params).fit(tableOf(rows, noisy), {
    engine: inline({ partitions: 3 }),
  });
  const leaves = rows.map((row) => leafOf(model.trees[0].rootNode, row));
  expect(new Set(leaves).size).toBeGreaterThan(2);
  for (const leaf of new Set(leaves)) {
    const sorted = noisy.filter((_, i) => leaves[i] === leaf).sort((a, b) => a - b);
    const rank = 0.83 * sorted.length;
    expect(model.baseScore + leaf.prediction).toBeCloseTo(
      (sorted[Math.ceil(rank) - 1] + sorted[Math.floor(rank)]) / 2,
      12,
    );
  }
});

test('Huber boosting reaches the root of the clipped residuals, whatever the outlier', async () => {
  const data = tableOf([[0], [0], [0], [0], [0]], [1000, 1000, 1001, 1001, 1e9]);
  const model = await new GBTRegressor({ ...newton, lossType: 'huber', huberDelta: 2, stepSize: 1 }).fit(
    data,
  );
  expect(model.predict(0)).toBeCloseTo(1001, 9);
});

test('monotone constraints hold for every loss', async () => {
  const losses = fc.constantFrom('squared', 'absolute', 'huber', 'poisson', 'tweedie');
  await fc.assert(
    fc.asyncProperty(fc.nat(1e6), losses, fc.constantFrom(-1, 1), async (seed, lossType, sign) => {
      const sample = mixedRows(120, 3, seed);
      const labels = sample.map((row, i) => Math.abs(signalOf(row) + normalAt(seed, i)));
      const data = tableOf(sample, labels, { categories: { 0: words(6) }, names: ['kind', 'a', 'b'] });
      const monotoneConstraints = { a: sign, b: -sign };
      const model = await new GBTRegressor({
        ...newton,
        lossType,
        monotoneConstraints,
        maxIter: 6,
        stepSize: 0.5,
      }).fit(data);
      const rises = sample
        .slice(0, 12)
        .flatMap(([kind, a, b]) =>
          [-4, -3, -2, -1, 0, 1, 2, 3].flatMap((x) => [
            sign * (model.predict([kind, x + 1, b]) - model.predict([kind, x, b])),
            sign * (model.predict([kind, a, x]) - model.predict([kind, a, x + 1])),
          ]),
        );
      expect(Math.min(...rises)).toBeGreaterThanOrEqual(0);
      expect(Math.max(...rises)).toBeGreaterThan(0);
    }),
    { numRuns: 20 },
  );
});

test('early stopping keeps the best round, and held-out rows take no part in the fit', async () => {
  const data = tableOf(rows, noisy).withColumn('held', (_, i) => i % 3 === 0);
  const params = { ...newton, maxIter: 200, stepSize: 0.3 };
  const model = await new GBTRegressor({
    ...params,
    validationIndicatorCol: 'held',
    earlyStoppingRounds: 4,
  }).fit(data);
  const history = model.validationHistory;
  expect(history).toHaveLength(model.numRounds + 4);
  expect(history.indexOf(Math.min(...history))).toBe(model.numRounds - 1);
  const plain = await new GBTRegressor({ ...params, maxIter: history.length }).fit(
    data.filter((row) => !row.held),
  );
  expect(await plain.evaluateEachIteration(data.filter((row) => row.held))).toEqual(
    history.map((loss) => expect.closeTo(loss, 9)),
  );
});

test('Spark’s rule stops at the first round that gains less than validationTol, and drops it', async () => {
  const params = { maxIter: 100, maxDepth: 2, validationFraction: 0.3, validationTol: 0.02 };
  const { validationHistory: history, numRounds } = await new GBTRegressor(params).fit(tableOf(rows, noisy));
  expect(history).toHaveLength(numRounds + 1);
  expect(history.findIndex((loss, i) => history[i - 1] - loss < 0.02 * loss)).toBe(numRounds);
});

test.each([
  [{ maxLeaves: 8 }, /maxLeaves applies to Newton/],
  [{ lossType: 'poisson' }, /needs Newton/],
  [{ ...newton, quantile: 0.9 }, /Set lossType to "quantile"/],
  [{ earlyStoppingRounds: 5 }, /needs held-out rows/],
  [{ validationFraction: 0.1, validationIndicatorCol: 'held' }, /Set one of them/],
  [{ ...newton, validationFraction: 0.1, validationTol: 0 }, /no effect/],
  [{ featureSubsetStrategy: 1 }, /featureSubsetStrategy/],
  [{ validationFraction: 1e-9 }, /no rows to validate/],
  [{ ...newton, lossType: 'poisson' }, /row \d+.*labels from 0/],
  [{ ...newton, monotoneConstraints: [1] }, /4 features/],
  [{ ...newton, monotoneConstraints: { prize: 1 } }, /Did you mean "price"/],
  [{ ...newton, monotoneConstraints: { kind: 1 } }, /categorical/],
])('%o is refused', async (params, message) => {
  const data = tableOf(rows, noisy, { categories: { 0: words(6) }, names: ['kind', 'price', 'b', 'c'] });
  await expect(async () => new GBTRegressor(params).fit(data)).rejects.toThrow(message);
});
