import { Vectors, modelFromJSON, randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { DecisionTreeRegressor, GBTRegressor } from '../src/index.ts';
import { Router } from '../src/model/router.ts';
import '../src/register.ts';
import { sharedTreesOf } from '../src/scoring/shared-trees.ts';
import { leafOf, sum, tableOf, withPlainWalks, words } from './tables.ts';

vi.mock('../src/scoring/shared-trees.ts', { spy: true });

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

test('small trees of any depth score batches by the documented rule, with several categorical features', async () => {
  const counts = [3, 200, 60_000];
  const rowOf = (seed: number, i: number) => [
    ...counts.map((count, j) =>
      i % 17 === j ? NaN : count - 1 - Math.floor(Math.min(count, 200) * randomAt(seed + j, i)),
    ),
    i % 30,
  ];
  const rows = Array.from({ length: 3000 }, (_, i) => rowOf(1, i));
  const categories = Object.fromEntries(counts.map((count, j) => [j, words(count)]));
  const settings = { boostingMethod: 'newton', maxDepth: 30, maxLeaves: 40, categorySmoothing: 1 } as const;
  const unseen = Array.from({ length: 20_001 }, (_, i) =>
    rowOf(9, i).with(2, i % 5 ? rowOf(9, i)[2] : 7 * i),
  );
  const noise = rows.map((_, i) => randomAt(5, i));
  // Labels that alternate are split off one by one, in a chain. With many trees, sets are kept as lists.
  for (const [labels, maxIter] of [
    [rows.map((row) => row[3] % 2), 2],
    [noise, 20],
  ] as const) {
    const model = await new GBTRegressor({ ...settings, maxIter }).fit(tableOf(rows, labels, { categories }));
    const roots = model.trees.map((tree) => tree.rootNode);
    const [base] = model.toJSON().state.baseScores;
    const expected = unseen.map((row) =>
      roots.reduce((score, root, t) => score + leafOf(root, row).prediction * model.treeWeights[t], base),
    );
    const found = model.transform(tableOf(unseen, Array(unseen.length).fill(0))).column('prediction');
    expect(expected.findIndex((value, i) => value !== found[i])).toBe(-1);
    expect(vi.mocked(sharedTreesOf).mock.results.at(-1).value).toMatchObject({
      suitsBins: true,
      roots: { length: maxIter },
    });
    if (maxIter === 2) expect(model.trees[0].depth).toBeGreaterThan(20);
  }
});
