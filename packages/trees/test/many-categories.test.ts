import { Vectors, modelFromJSON, randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DecisionTreeRegressor, GBTRegressor } from '../src/index.ts';
import { Router } from '../src/model/router.ts';
import '../src/register.ts';
import { leafOf, sum, tableOf, withPlainWalks, words } from './tables.ts';

const ROWS_EACH = 12;
const meanLists = fc.array(fc.integer({ min: -40, max: 40 }), { minLength: 30, maxLength: 400, size: 'max' });

function stumpTable(means: number[]) {
  const rows = means.flatMap((_, category) => Array(ROWS_EACH).fill([category]));
  const labels = rows.map(([category]) => means[category]);
  return tableOf(rows, labels, { categories: { 0: words(means.length) } });
}

const byMean = (means: number[]) => [...means.keys()].sort((a, b) => means[a] - means[b] || a - b);

test('a stump finds the best cut of many categories in the order of their means', async () => {
  await fc.assert(
    fc.asyncProperty(meanLists, async (means) => {
      const sorted = byMean(means).map((category) => means[category]);
      const score = (side: number[]) => sum(side) ** 2 / (side.length || 1);
      const best = Math.max(...sorted.map((_, i) => score(sorted.slice(0, i)) + score(sorted.slice(i))));
      const { rootNode } = await new DecisionTreeRegressor({ maxDepth: 1 }).fit(stumpTable(means));
      const found = sum(means.map((_, category) => leafOf(rootNode, [category]).prediction ** 2));
      expect(found).toBeCloseTo(best, 6);
    }),
    { numRuns: 20 },
  );
});

test('a smoothed split sets apart the very lowest or highest of many categories', async () => {
  await fc.assert(
    fc.asyncProperty(meanLists, async (drawn) => {
      const means = drawn.map((mean, category) => mean + randomAt(1, category));
      const estimator = new GBTRegressor({ boostingMethod: 'newton', maxIter: 1, maxDepth: 1 });
      const apart = async (own) => (await estimator.fit(stumpTable(own))).trees[0].rootNode.split.categories;
      const categories = await apart(means);
      expect(await apart(means.map((mean) => -mean))).toEqual(categories);
      const order = byMean(means);
      const ends = [order.slice(0, categories.length), order.slice(-categories.length)];
      expect(ends.map((end) => end.sort((a, b) => a - b))).toContainEqual([...categories]);
    }),
    { numRuns: 20 },
  );
});

test('a deep tree on very many categories scores in room that follows its size, by every route', async () => {
  const numCategories = 60_000;
  const rows = Array.from({ length: 2500 }, (_, i) => [Math.floor(numCategories * randomAt(1, i))]);
  const labels = rows.map((_, i) => randomAt(2, i));
  const categories = { 0: words(numCategories) };
  const fitted = await new DecisionTreeRegressor({ maxDepth: 30, contributionsCol: 'shap' }).fit(
    tableOf(rows, labels, { categories }),
  );
  const saved = fitted.toJSON();
  const { tree } = saved.state;
  // Nothing says that a saved split lists its categories in order.
  tree.categories = tree.categoryEnds.flatMap((end, node) =>
    tree.categories.slice(tree.categoryEnds[node - 1] ?? 0, end).reverse(),
  );
  const model = modelFromJSON(saved);
  const asBits = (tree.features.length / 2) * (numCategories / 32);
  expect(new Router(model['outputs'].ensemble.trees, (feature) => feature).sets.length).toBeLessThan(
    asBits / 10,
  );

  const strangers = [
    NaN,
    -1,
    -0,
    numCategories,
    2 ** 32 + rows[0][0],
    rows[0][0] + 0.5,
    rows[0][0] + 1,
    1e300,
  ];
  const distinct = [...rows, ...strangers.map((value) => [value])];
  const root = fitted.rootNode;
  const expected = distinct.map((row) => leafOf(root, row).prediction);
  expect(distinct.map((row) => model.predict(Vectors.dense(row)))).toEqual(expected);
  const batch = Array(12).fill(distinct).flat();
  const table = tableOf(batch, Array(batch.length).fill(0));
  expect([...model.transform(table).column('prediction')]).toEqual(Array(12).fill(expected).flat());
  const explain = () =>
    model
      .transform(table.slice(2400, 2600))
      .column('shap')
      .map((cell) => cell.toArray());
  expect(explain()).toEqual(withPlainWalks(explain));
});
