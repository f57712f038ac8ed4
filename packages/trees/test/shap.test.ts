import { threads } from '@kindling-ml/compute';
import { modelFromJSON } from '@kindling-ml/core';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import {
  DecisionTreeClassifier,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
  type TreeNode,
} from '../src/index.ts';
import { Explainer } from '../src/model/shap.ts';
import '../src/register.ts';
import { childOf, mixedRows, signalOf, sum, tableOf, withPlainWalks, words } from './tables.ts';

const rows = mixedRows(200, 4, 11);
const signal = rows.map(signalOf);
const categories = { 0: words(6) };
const classesOf = (count: number) => signal.map((value) => Math.abs(Math.round(value)) % count);

afterEach(() => vi.restoreAllMocks());

/** A tree's mean prediction when only the features in the bit set `known` are. */
function expectation(node: TreeNode, row: number[], known: number): number {
  if (!node.split) return node.prediction;
  const { feature, left, right } = node.split;
  if ((known >> feature) & 1) return expectation(childOf(node, row), row, known);
  return sum([left, right].map((child) => child.weight * expectation(child, row, known))) / node.weight;
}

test('SHAP values are those of the definition, summed over all subsets', async () => {
  const shareBySize = [1 / 4, 1 / 12, 1 / 12, 1 / 4];
  await fc.assert(
    fc.asyncProperty(fc.nat(1e6), fc.nat(8), async (seed, maxDepth) => {
      const params = { maxDepth, maxIter: 3, subsamplingRate: 0.5, seed, boostingMethod: 'newton' } as const;
      const model = await new GBTRegressor(params).fit(tableOf(rows, signal, { categories }));
      const [row] = mixedRows(1, 4, seed, 8);
      const worth = (known: number) =>
        model.baseScore + 0.1 * sum(model.trees.map((tree) => expectation(tree.rootNode, row, known)));
      const shapley = [1, 2, 4, 8].map((bit) => {
        const others = [...Array(16).keys()].filter((known) => !(known & bit));
        const sizeOf = (known: number) => known.toString(2).replaceAll('0', '').length;
        return sum(others.map((known) => shareBySize[sizeOf(known)] * (worth(known | bit) - worth(known))));
      });
      expect(model.predictContributions(row).toArray()).toEqual(
        [...shapley, worth(0)].map((value) => expect.closeTo(value, 10)),
      );
    }),
    { numRuns: 25 },
  );
});

test.each([
  ['a tree', new DecisionTreeClassifier(), classesOf(3)],
  ['a forest of classes', new RandomForestClassifier({ numTrees: 3 }), classesOf(3)],
  ['a forest of numbers', new RandomForestRegressor({ numTrees: 3, maxDepth: 15 }), signal],
  ['boosting of two classes', new GBTClassifier({ maxIter: 3, boostingMethod: 'newton' }), classesOf(2)],
  ['boosting of three', new GBTClassifier({ maxIter: 3 }), classesOf(3)],
])('the contributions of %s add up to its raw prediction', async (_, estimator, labels) => {
  for (const sparse of [false, true]) {
    const data = tableOf(rows, labels, { categories, sparse });
    const model = await estimator.copy({ contributionsCol: 'why' }).fit(data);
    for (const { why, rawPrediction, prediction } of model.transform(data.slice(0, 10)).toRows()) {
      const raw: number[] = rawPrediction?.toArray() ?? [prediction];
      expect(why.size).toBe(5 * raw.length);
      raw.forEach((score, k) => expect(sum(why.toArray().slice(5 * k, 5 * k + 5))).toBeCloseTo(score, 9));
    }
  }
});

const explained = (model, table) =>
  model
    .copy({ contributionsCol: 'why' })
    .transform(table)
    .column('why')
    .map((why) => why.toArray());

/** Holds the kernel to the plain explainer, and makes sure that it was the kernel. */
function expectSameBits(model, table) {
  const expected = withPlainWalks(() => explained(model, table));
  const plain = vi.spyOn(Explainer.prototype, 'eachRow').mockClear();
  expect(explained(model, table)).toEqual(expected);
  expect(plain).not.toHaveBeenCalled();
  return expected;
}

const wide = mixedRows(900, 9, 3, 70);
const wideClasses = (count) =>
  wide.map((row, i) => (row[0] + Number(row[1] > 0) + Number(i % 5 === 0)) % count);

test.each([
  ['a deep forest of classes', new RandomForestClassifier({ numTrees: 3, maxDepth: 30 }), wideClasses(3)],
  ['a forest of numbers', new RandomForestRegressor({ numTrees: 20 }), wide.map(signalOf)],
  ['boosting of two classes', new GBTClassifier({ maxIter: 20 }), wideClasses(2)],
  ['boosting of three', new GBTClassifier({ maxIter: 8 }), wideClasses(3)],
  ['stumps', new GBTRegressor({ maxIter: 300, maxDepth: 1 }), wide.map(signalOf)],
])('the kernel explains %s with the bits of the plain walk', async (_, estimator, labels) => {
  const data = tableOf(wide, labels, { categories: { 0: words(70) } });
  const model = await estimator.copy({ maxBins: 70 }).fit(data);
  const oddCategories = [NaN, -1, -0, 2.5, 99, 2 ** 32];
  fc.assert(
    fc.property(fc.nat(1e6), fc.integer({ min: 150, max: 200 }), fc.boolean(), (seed, count, sparse) => {
      const batch = mixedRows(count, 9, seed, 70).map((row, i) => row.with(0, oddCategories[i] ?? row[0]));
      expectSameBits(model, tableOf([batch[0], ...batch], Array(count + 1).fill(0), { sparse }).slice(1));
    }),
    { numRuns: 4 },
  );
});

test('single rows move to the kernel once they have paid for it, and keep their bits', async () => {
  const model = await new GBTRegressor({ maxIter: 50 }).fit(tableOf(rows, signal, { categories }));
  const eachRow = () => rows.map((row) => model.predictContributions(row).toArray());
  const expected = withPlainWalks(eachRow);
  const plain = vi.spyOn(Explainer.prototype, 'eachRow');
  expect(eachRow()).toEqual(expected);
  expect(plain.mock.calls.length).toBeGreaterThan(0);
  expect(plain.mock.calls.length).toBeLessThan(rows.length / 2);
});

test.each([false, true])('workers that help to explain change nothing (sparse: %s)', async (sparse) => {
  const table = tableOf(wide, wide.map(signalOf), { sparse });
  const model = await new GBTRegressor({ maxIter: 40 }).fit(table, { engine: threads({ workers: 2 }) });
  const expected = expectSameBits(model, table).join();
  for (let round = 0; round < 4; round++) expect(explained(model, table).join()).toBe(expected);
});

test('thirty features that must all be 1 share the gain equally', async () => {
  const saved = (await new RandomForestRegressor({ numTrees: 1 }).fit(tableOf(rows, signal))).toJSON();
  // Each split halves the weight, with a leaf of 0 on its left. The last leaf is 1. A second tree is a lone leaf.
  const treeOf = (depth) => {
    const each = (entry) =>
      Array.from({ length: 2 * depth + 1 }, (_, node) => entry(node, node % 2 === 0 && node < 2 * depth));
    return {
      features: each((node, isSplit) => (isSplit ? node / 2 : -1)),
      thresholds: each(() => 0.5),
      rightChildren: each((node, isSplit) => (isSplit ? node + 2 : 0)),
      missingGoesLeft: each(() => 0),
      categoryEnds: each(() => 0),
      categories: [],
      values: each((node) => Number(node === 2 * depth)),
      weights: each((node) => 2 ** -Math.ceil(node / 2)),
      gains: each(() => 1),
    };
  };
  const model = modelFromJSON({ ...saved, state: { numFeatures: 30, trees: [treeOf(30), treeOf(0)] } });
  const ones = tableOf(Array(301).fill(Array(30).fill(1)), Array(301).fill(0));
  const expected = [...Array(30).fill((1 - 2 ** -30) / 30), 1 + 2 ** -30];
  expect(expectSameBits(model, ones)[300]).toEqual(expected.map((value) => expect.closeTo(value / 2, 14)));
});
