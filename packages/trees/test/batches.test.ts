import { threads } from '@kindling-ml/compute';
import { Vectors, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from '../src/index.ts';
import { Ensemble } from '../src/model/ensemble.ts';
import { batchScorer } from '../src/scoring/batch-scorer.ts';
import { sharedTreesOf } from '../src/scoring/shared-trees.ts';
import { leafOf, mixedRows, signalOf, sum, tableOf, withPlainWalks, words } from './tables.ts';

vi.mock('../src/scoring/batch-scorer.ts', { spy: true });
vi.mock('../src/scoring/shared-trees.ts', { spy: true });

const rows = mixedRows(3000, 9, 5);
const data = tableOf(rows, rows.map(signalOf));
const layouts = () => vi.mocked(batchScorer).mock.calls.length;

test('sparse rows of any length reach the leaves that the documented rule gives', async () => {
  // The trees use features that are far apart, and a full row is longer than the kernel takes at once.
  const [size, gap] = [9000, 1000];
  const wide = DataFrame.fromRows(
    rows.map((row) => ({
      label: signalOf(row),
      features: Vectors.sparse(
        size,
        [...row.keys()].map((j) => j * gap),
        row,
      ),
    })),
  );
  const model = await new GBTRegressor({ maxIter: 40, maxBins: 1000 }).fit(wide);
  const roots = model.trees.map((tree) => tree.rootNode);
  const before = layouts();
  model.transform(wide);
  expect(layouts()).toBe(before + 1);
  const share = fc.constantFrom(0, 0.002, 0.1, 1);
  fc.assert(
    fc.property(fc.nat(), fc.array(share, { minLength: 1, maxLength: 5 }), (seed, shares) => {
      const batch = mixedRows(150, 9, seed).map((own, i) => {
        const row = new Array(size).fill(0);
        const stored = [...row.keys()].filter(
          (j) => randomAt(seed + i, j) < shares[i % shares.length] * (j % gap ? Number(i % 7 === 0) : 300),
        );
        for (const j of stored) row[j] = own[j / gap] ?? 1;
        return {
          row,
          features: Vectors.sparse(
            size,
            stored,
            stored.map((j) => row[j]),
          ),
        };
      });
      // Enough copies for the kernel, less the first rows.
      const table = DataFrame.fromRows(
        [0, 1, 2, 3, 4].flatMap(() => batch.map(({ features }) => ({ features }))),
      );
      const found = model.transform(table.slice(3)).column('prediction');
      const expected = batch.map(({ row }) =>
        sum(roots.map((root, t) => model.treeWeights[t] * leafOf(root, row).prediction)),
      );
      found.forEach((value, i) => expect(value).toBeCloseTo(expected[(i + 3) % batch.length], 10));
    }),
    { numRuns: 8 },
  );
});

test.each([false, true])(
  'small batches of two models in turn lay out each once (sparse: %s)',
  async (sparse) => {
    const models = [
      await new RandomForestRegressor({ numTrees: 10, maxDepth: 7 }).fit(data),
      await new GBTRegressor({ maxIter: 10 }).fit(data),
    ];
    const batch = tableOf(rows.slice(0, 100), Array(100).fill(0), { sparse });
    const scores = () => models.map((model) => model.transform(batch).column('prediction').join());
    const walked = withPlainWalks(scores);
    const before = layouts();
    expect(scores()).toEqual(walked);
    expect(layouts()).toBe(before);
    for (let round = 0; round < 40; round++) expect(scores()).toEqual(walked);
    expect(layouts()).toBe(before + 2);
  },
);

test.each([false, true])(
  'workers that help with a short batch change nothing (sparse: %s)',
  async (sparse) => {
    const model = await new GBTRegressor({ maxIter: 60 }).fit(data, { engine: threads({ workers: 2 }) });
    const many = mixedRows(20_000, 9, 6);
    const batch = tableOf(many, many.map(signalOf), { sparse });
    const scores = () => model.transform(batch).column('prediction').join();
    const walked = withPlainWalks(scores);
    for (let round = 0; round < 5; round++) expect(scores()).toBe(walked);
  },
);

const many = mixedRows(3000, 4, 7, 70);
const classes = many.map((row, i) => (row[0] + Number(row[1] > 0) + Number(i % 5 === 0)) % 3);
test.each([
  ['a deep tree', new DecisionTreeRegressor({ maxDepth: 30, maxBins: 500 }), {}, false],
  [
    'a deep forest with categories',
    new RandomForestClassifier({ numTrees: 5, maxDepth: 25, maxBins: 70 }),
    { 0: words(70) },
    false,
  ],
  [
    'boosted classes with categories',
    new GBTClassifier({ maxIter: 3, maxDepth: 4, maxBins: 70 }),
    { 0: words(70) },
    true,
  ],
  [
    'a forest with categories below its first levels',
    new RandomForestRegressor({ numTrees: 4, maxDepth: 9, maxBins: 70 }),
    { 0: words(70) },
    true,
  ],
])(
  'a kernel gives the bits of the plain walk, whatever the categories: %s',
  async (_, estimator, categories, suitsBins) => {
    const model = await estimator.fit(tableOf(many, classes, { categories }));
    // Values that are no category, though their low bits may be.
    const strangers = [NaN, -1, 0.5, 70, 96, 1e4, 2 ** 31 + 1, 2 ** 32 + 1, 2 ** 52 + 2, 1e300, -0];
    const batch = mixedRows(30_001, 4, 8, 70).map((row, i) => row.with(0, strangers[i % 50] ?? row[0]));
    const table = tableOf(batch, Array(batch.length).fill(0));
    const scores = () =>
      model
        .transform(table)
        .toRows()
        .map((row) => row.rawPrediction?.toArray() ?? row.prediction)
        .join();
    vi.mocked(sharedTreesOf).mockClear();
    expect(scores()).toBe(withPlainWalks(scores));
    expect(vi.mocked(sharedTreesOf).mock.results[0].value.suitsBins).toBe(suitsBins);
  },
);

const outputsOf = (model, table) =>
  model.outputColumns.map((name) =>
    [...model.transform(table).column(name)].flatMap((cell) => cell.toArray?.() ?? cell),
  );
const tableWith = (labels, sparse) => tableOf(rows, labels, { sparse });
const manyClasses = (count) =>
  rows.map((row, i) => Math.floor(Math.abs(signalOf(row)) * 3 + (i % 3)) % count);

test.each([
  ['a tree of 7 classes', new DecisionTreeClassifier({ maxDepth: 7 }), manyClasses(7)],
  ['a forest whose votes tie', new RandomForestClassifier({ numTrees: 2, maxDepth: 14 }), manyClasses(12)],
  ['a forest with thresholds', new RandomForestClassifier({ thresholds: [0.2, 0.5, 0.3] }), manyClasses(3)],
  [
    'a tree too deep to bin dense rows for',
    new DecisionTreeRegressor({ maxDepth: 30, maxBins: 500 }),
    manyClasses(5),
  ],
  ['a mean of trees', new RandomForestRegressor({ numTrees: 7 }), rows.map(signalOf)],
  ['two boosted classes', new GBTClassifier({ maxIter: 9 }), manyClasses(2)],
  ['five boosted classes', new GBTClassifier({ maxIter: 3 }), manyClasses(5)],
  [
    'boosted counts',
    new GBTRegressor({ maxIter: 9, lossType: 'poisson', boostingMethod: 'newton' }),
    manyClasses(9),
  ],
])('every output of a batch has the bits of the plain walk: %s', async (_, estimator, labels) => {
  const model = await estimator.fit(tableWith(labels, false));
  const walk = vi.spyOn(Ensemble.prototype, 'score');
  for (const sparse of [false, true]) {
    const batch = tableOf(mixedRows(25_003, 9, 11), Array(25_003).fill(0), { sparse });
    walk.mockClear();
    const found = outputsOf(model, batch);
    expect(walk).not.toHaveBeenCalled();
    const walked = withPlainWalks(() => outputsOf(model, batch));
    expect(walk).toHaveBeenCalled();
    found.forEach((column, i) => expect(column.findIndex((x, at) => !Object.is(x, walked[i][at]))).toBe(-1));
  }
  walk.mockRestore();
});

test.each([
  ['bins of dense rows', new GBTRegressor({ maxIter: 10 }), false],
  ['bins of sparse rows', new GBTRegressor({ maxIter: 10 }), true],
  ['walks', new DecisionTreeRegressor({ maxDepth: 30, maxBins: 500 }), false],
])('an infinite feature anywhere is refused, and spoils no later batch: %s', async (_, estimator, sparse) => {
  const model = await estimator.fit(data);
  const good = mixedRows(21_001, 9, 12);
  const scores = (batch) =>
    model
      .transform(tableOf(batch, Array(batch.length).fill(0), { sparse }))
      .column('prediction')
      .join();
  const walked = withPlainWalks(() => scores(good));
  const place = fc.tuple(fc.nat(good.length - 1), fc.nat(8), fc.constantFrom(Infinity, -Infinity));
  fc.assert(
    fc.property(place, ([row, j, value]) => {
      expect(() => scores(good.with(row, good[row].with(j, value)))).toThrow(`row ${row + 1}`);
      expect(scores(good)).toBe(walked);
    }),
    { numRuns: 4, examples: [[[good.length - 1, 8, Infinity]]] },
  );
});

test('one short tree that uses many features is walked without binning them', async () => {
  const wide = mixedRows(21_000, 30, 3);
  const table = tableOf(
    wide,
    wide.map((row) => sum(row.map((x) => x || 0))),
  );
  const model = await new DecisionTreeRegressor({ maxDepth: 6 }).fit(table);
  const root = model.rootNode;
  expect([...model.transform(table).column('prediction')]).toEqual(
    wide.map((row) => leafOf(root, row).prediction),
  );
  expect(vi.mocked(sharedTreesOf).mock.results.at(-1).value).toMatchObject({
    numFeatures: 30,
    suitsBins: false,
  });
});
