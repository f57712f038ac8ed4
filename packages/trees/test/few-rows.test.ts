import { inline, threads } from '@kindling-ml/compute';
import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from '../src/index.ts';
import '../src/register.ts';
import { mixedRows, remoteEngine, signalOf, tableOf, words } from './tables.ts';

const deep = { maxDepth: 25, maxBins: 120 };
const newton = { ...deep, boostingMethod: 'newton', maxIter: 2 } as const;
const weighted = { weightCol: 'weight', minInstancesPerNode: 2 };

/** A category and a number that may be missing, two that may not, and six one-hot columns. */
function tableWith(seed: number, count: number, categories: number, numClasses: number, sparse: boolean) {
  const rows = mixedRows(count, 4, seed, categories).map(([category, a, b, c], i) => [
    i % 9 === 0 ? NaN : category,
    a,
    b || 0,
    c || 1,
    ...[0, 1, 2, 3, 4, 5].map((level) => Number(Math.floor(6 * randomAt(seed + 7, i)) === level)),
  ]);
  const values = rows.map((row, i) => (signalOf(row) || 0) + row[5] + 2 * randomAt(seed + 8, i));
  const labels = numClasses ? values.map((value) => Math.floor(Math.abs(3 * value)) % numClasses) : values;
  const weights = rows.map((_, i) => (i % 11) / 4);
  return tableOf(rows, labels, { categories: { 0: words(categories) }, weights, sparse });
}

async function splitsOf(estimator, data, engine) {
  const { tree, trees = [tree] } = (await estimator.fit(data, { engine })).toJSON().state;
  return trees.map((each) => [each.features, each.thresholds, each.missingGoesLeft, each.categories]);
}

// No partition of a cluster has all of a node's rows, so there every node is searched in a whole histogram.
test.each([
  ['a tree of numbers', new DecisionTreeRegressor(deep), 0, 500],
  ['a tree by entropy', new DecisionTreeClassifier({ ...deep, impurity: 'entropy' }), 5, 500],
  ['a weighted tree of classes', new DecisionTreeClassifier({ ...deep, ...weighted }), 3, 500],
  ['a forest of two classes', new RandomForestClassifier({ ...deep, numTrees: 2 }), 2, 500],
  ['a forest of many classes', new RandomForestClassifier({ ...deep, numTrees: 2 }), 19, 500],
  ['a forest of numbers', new RandomForestRegressor({ ...deep, numTrees: 2, maxBins: 400 }), 0, 500],
  [
    'penalised boosting',
    new GBTRegressor({ ...newton, leafL1: 0.1, leafL2: 1, categorySmoothing: 0 }),
    0,
    500,
  ],
  [
    'monotone boosting',
    new GBTRegressor({ ...newton, monotoneConstraints: [0, 1, -1, 0, 0, 0, 0, 0, 0, 0] }),
    0,
    500,
  ],
  ['boosting on integers', new GBTClassifier({ ...newton, ...weighted, maxIter: 1 }), 2, 12_000],
  [
    'boosting on integers, with a least weight',
    new GBTClassifier({ ...newton, minWeightFractionPerNode: 2e-4, weightCol: 'weight', maxIter: 1 }),
    2,
    12_000,
  ],
])(
  'nodes of few rows are split as whole histograms split them: %s',
  async (_, estimator, numClasses, count) => {
    const numCategories = fc.constantFrom(4, 100, 300);
    await fc.assert(
      fc.asyncProperty(fc.nat(1e6), numCategories, fc.boolean(), async (seed, categories, sparse) => {
        const data = tableWith(seed, count, categories, numClasses, sparse);
        const expected = await splitsOf(estimator, data, remoteEngine(2));
        expect(expected[0][0].length).toBeGreaterThan(30);
        expect(await splitsOf(estimator, data, inline())).toEqual(expected);
        expect(await splitsOf(estimator, data, threads({ workers: 3 }))).toEqual(expected);
      }),
      {
        numRuns: count > 1000 ? 2 : 5,
        examples: [
          [1, 100, false],
          [2, 300, false],
          // Sparse one-hot columns come to share a byte.
          [3, 100, true],
        ],
      },
    );
  },
);
