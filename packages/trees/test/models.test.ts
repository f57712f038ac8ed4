import { modelFromJSON } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  DecisionTreeClassifier,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
  type TreeNode,
} from '../src/index.ts';
import '../src/register.ts';
import { childOf, leafOf, mixedRows, signalOf, sum, tableOf, words } from './tables.ts';

const rows = mixedRows(200, 4, 11);
const signal = rows.map(signalOf);
const categories = { 0: words(6) };
const classesOf = (count: number) => signal.map((value) => Math.abs(Math.round(value)) % count);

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

test.each([undefined, categories])(
  'a large batch scores as a plain walk of the nodes does',
  async (categories) => {
    const many = mixedRows(2001, 4, 12, 9);
    const data = tableOf(rows, classesOf(3), { categories });
    const forest = await new RandomForestClassifier({ numTrees: 15 }).fit(data);
    const boosted = await new GBTClassifier({ maxIter: 5 }).fit(data);
    const sharesOf = (row: number[], k: number) =>
      forest.trees
        .map((tree) => leafOf(tree.rootNode, row))
        .map((leaf) => leaf.classWeights![k] / leaf.weight);
    const stepsOf = (row: number[], k: number) =>
      boosted.trees.map((tree, t) =>
        t % 3 === k ? boosted.treeWeights[t] * leafOf(tree.rootNode, row).prediction : 0,
      );
    for (const [model, partsOf] of [
      [forest, sharesOf],
      [boosted, stepsOf],
    ] as const) {
      const expected = many.flatMap((row) => [0, 1, 2].map((k) => sum(partsOf(row, k)))).join();
      for (const sparse of [false, true]) {
        const scored = model.transform(
          tableOf(
            many,
            many.map(() => 0),
            { sparse },
          ),
        );
        expect(
          scored
            .toRows()
            .flatMap((row) => row.rawPrediction.toArray())
            .join(),
        ).toBe(expected);
      }
    }
  },
);

const small = tableOf(
  [
    [0, 1],
    [0, 1],
    [1, 1],
    [1, 3],
    [0, 3],
    [1, 3],
    [0, 3],
  ],
  [0, 0, 1, 0, 0, 0, 0],
  {
    categories: { 0: ['red', 'blue'] },
    names: ['colour', 'size'],
  },
).withColumn('label', (row) => row.label, { categories: ['no', 'yes'] });

test('a tree prints itself in the user’s words, and numbers its leaves from the left', async () => {
  const model = await new DecisionTreeClassifier({
    leafCol: 'leaf',
    rawPredictionCol: '',
    probabilityCol: '',
  }).fit(small);
  expect(model.toDebugString.split('\n')).toEqual([
    'DecisionTreeClassificationModel: depth 2, 5 nodes, 2 classes, 2 features',
    '  If (colour in {red})',
    '   Predict: no',
    '  Else (colour not in {red})',
    '   If (size <= 2)',
    '    Predict: yes',
    '   Else (size > 2 or missing)',
    '    Predict: no',
  ]);
  expect(model.predictRow({ features: [1, 1] })).toEqual({ prediction: 1, leaf: 1 });
  // Gini times weight: 12/7 at the root, 4/3 after the first split, and then 0.
  expect(model.featureImportances.toArray()).toEqual([expect.closeTo(2 / 9, 12), expect.closeTo(7 / 9, 12)]);
});

test.each([
  { rightChildren: [0, 0, 4, 0, 0] },
  { features: [0, -1, 2, -1, -1] },
  { features: [0, -1, 1, -1, 0] },
  { features: [-1, -1, 1, -1, -1] },
  { thresholds: [0, 0, 'NaN', 0, 0] },
  { categoryEnds: [1, 0, 1, 1, 1] },
  { categories: [1e9] },
  { values: [1, 2] },
])('a tree edited to %o is refused', async (edit) => {
  const saved = (await new DecisionTreeClassifier().fit(small)).toJSON();
  Object.assign(saved.state!.tree!, edit);
  expect(() => modelFromJSON(saved)).toThrow(expect.objectContaining({ code: 'INVALID_MODEL' }));
});
