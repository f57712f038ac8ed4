import { modelFromJSON } from '@kindling-ml/core';
import { expect, test } from 'vitest';
import { DecisionTreeClassifier, GBTClassifier, RandomForestClassifier } from '../src/index.ts';
import '../src/register.ts';
import { leafOf, mixedRows, signalOf, sum, tableOf, words } from './tables.ts';

const rows = mixedRows(200, 4, 11);
const signal = rows.map(signalOf);
const categories = { 0: words(6) };
const classesOf = (count: number) => signal.map((value) => Math.abs(Math.round(value)) % count);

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
