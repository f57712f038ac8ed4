import { inline, threads } from '@kindling-ml/compute';
import { KindlingError, randomAt, type Engine } from '@kindling-ml/core';
import { describe, expect, test, vi } from 'vitest';
import { blendsOf } from '../src/binning/blends.ts';
import { bundled, guessBundles } from '../src/binning/bundles.ts';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from '../src/index.ts';
import { leafOf, mixedRows, remoteEngine, signalOf, sum, tableOf, withPlainWalks, words } from './tables.ts';

vi.mock('../src/binning/blends.ts', { spy: true });
vi.mock('../src/binning/bundles.ts', { spy: true });

const rows = mixedRows(12_000, 9, 31, 12);
const signal = rows.map(signalOf);
const signs = signal.map((value) => Number(value > 1));
const weights = rows.map((_, i) => 0.1 + (i % 7) / 3);
const categories = { 0: words(12) };
const newton = { boostingMethod: 'newton', maxIter: 4, maxBins: 255 } as const;
function stateOf(model) {
  const { trees, tree } = model.toJSON().state;
  return JSON.stringify((trees ?? [tree]).map((each) => [each.features, each.thresholds, each.categories]));
}

test.each([
  [
    'logistic boosting',
    new GBTClassifier({ ...newton, minInstancesPerNode: 20, maxLeaves: 20, maxDepth: 9 }),
    signs,
  ],
  [
    'weighted boosting that counts rows',
    new GBTClassifier({
      ...newton,
      minInstancesPerNode: 300,
      weightCol: 'weight',
      featureSubsetStrategy: '6',
    }),
    signs,
  ],
  [
    'boosting with a least weight',
    new GBTClassifier({ ...newton, minWeightFractionPerNode: 0.03, weightCol: 'weight' }),
    signs,
  ],
  [
    'Poisson boosting',
    new GBTRegressor({ ...newton, lossType: 'poisson', subsamplingRate: 0.9 }),
    signal.map(Math.abs),
  ],
  [
    'three classes',
    new GBTClassifier({ maxIter: 2 }),
    signal.map((value) => Math.abs(Math.round(value)) % 3),
  ],
  ['a forest', new RandomForestClassifier({ numTrees: 2, maxDepth: 8, featureSubsetStrategy: '2' }), signs],
])(
  '%s, added up as integers, makes the same splits as with doubles and on every engine',
  async (_, estimator, labels) => {
    const [dense, sparse] = [false, true].map((sparse) =>
      tableOf(rows, labels, { categories, sparse, weights }),
    );
    // Rows that stay sparse are never packed.
    vi.mocked(bundled).mockReturnValueOnce(undefined);
    const expected = stateOf(await estimator.fit(sparse, { engine: inline() }));
    for (const engine of [inline(), inline({ partitions: 2 }), remoteEngine(2), threads({ workers: 3 })])
      expect(stateOf(await estimator.fit(dense, { engine }))).toBe(expected);
  },
);

test.each([RandomForestClassifier, RandomForestRegressor])(
  'a forest is the same, out-of-bag score and all, when some threads grow no trees',
  async (Forest) => {
    const data = tableOf(rows, signs);
    const estimator = new Forest({ numTrees: 3, maxDepth: 6 });
    const expected = await estimator.fit(data, { engine: inline() });
    for (const engine of [threads({ workers: 2 }), threads({ workers: 4 }), inline({ partitions: 5 })]) {
      const model = await estimator.fit(data, { engine });
      expect(stateOf(model)).toBe(stateOf(expected));
      expect(model.oobScore).toBeCloseTo(expected.oobScore!, 12);
    }
  },
);

test('threads gather every vote of a forest, though the votes outgrow a note and the shares are uneven', async () => {
  const labels = signal.map((value) => Math.floor(Math.abs(3 * value)) % 12);
  const data = tableOf(rows, labels, { weights }).slice(0, 11_999);
  const estimator = new RandomForestClassifier({ numTrees: 7, weightCol: 'weight' });
  const expected = await estimator.fit(data, { engine: inline() });
  const model = await estimator.fit(data, { engine: threads({ workers: 3 }) });
  expect(model.numClasses).toBe(12);
  expect(model.oobScore).toBeCloseTo(expected.oobScore!, 12);
  expect(model.summary.accuracy).toBeCloseTo(expected.summary.accuracy, 12);
});

test.each([
  new GBTClassifier({ ...newton, maxDepth: 7, validationFraction: 0.2, subsamplingRate: 0.8 }),
  new GBTRegressor({ ...newton, maxDepth: 7, lossType: 'absolute', featureSubsetStrategy: '0.5' }),
  new RandomForestRegressor({ numTrees: 1, maxDepth: 9, maxBins: 200 }),
])('$algorithm is the same whether threads share out the rows or the columns', async (estimator) => {
  const data = tableOf(rows, signs, { categories });
  const called = new Set<string>();
  const watched: Engine = {
    name: 'watched',
    async open(data, request) {
      const partitions = await threads({ workers: 3 }).open(data, request);
      const exchange = partitions.exchange.bind(partitions);
      return Object.assign(partitions, {
        exchange: (task, input) => (called.add(task.name), exchange(task, input)),
      });
    },
  };
  const [byRows, byColumns] = [
    await estimator.fit(data, { engine: inline({ partitions: 3 }) }),
    await estimator.fit(data, { engine: watched }),
  ];
  expect(called).toContain('loadAllRows');
  expect(stateOf(byColumns)).toBe(stateOf(byRows));
  const numbersOf = (model) => [
    model.predict(rows[0]),
    model.oobScore ?? 0,
    ...(model.toJSON().state.validationHistory ?? []),
  ];
  expect(numbersOf(byColumns)).toEqual(numbersOf(byRows).map((number) => expect.closeTo(number, 12)));
});

test.each(['squared', 'quantile', 'huber'] as const)(
  'threads that trade sums boost the %s loss as one thread does, and report every round',
  async (lossType) => {
    const data = tableOf(rows, signal);
    // Few bins make the threads share out rows, and many leaves make a quantile's sums outgrow one note.
    const estimator = new GBTRegressor({
      ...newton,
      lossType,
      maxIter: 19,
      maxBins: 8,
      subsamplingRate: 0.8,
    });
    const reported: number[] = [];
    const model = await estimator.fit(data, {
      engine: threads({ workers: 3 }),
      onProgress: ({ iteration }) => reported.push(iteration),
    });
    const expected = await estimator.fit(data, { engine: inline({ partitions: 3 }) });
    expect(model.toJSON().state.trees).toEqual(expected.toJSON().state.trees);
    expect(reported).toEqual(Array.from({ length: 19 }, (_, round) => round + 1));
  },
);

test('rounded gradients still give each leaf the mean of its labels', async () => {
  const model = await new GBTRegressor({ ...newton, maxIter: 1, stepSize: 1 }).fit(tableOf(rows, signal));
  const leaves = rows.map((row) => leafOf(model.trees[0].rootNode, row));
  expect(new Set(leaves).size).toBeGreaterThan(20);
  for (const leaf of new Set(leaves)) {
    const own = signal.filter((_, i) => leaves[i] === leaf);
    expect(model.predict(rows[leaves.indexOf(leaf)])).toBeCloseTo(sum(own) / own.length, 5);
  }
});

test('fits that meet on the same workers keep apart, and one that is cancelled holds up none', async () => {
  const data = tableOf(rows, signal, { categories });
  const estimators = [2, 3, 4].map((maxDepth) => new GBTRegressor({ ...newton, maxIter: 10, maxDepth }));
  const controller = new AbortController();
  const cancelled = new GBTRegressor({ maxIter: 1000, maxDepth: 12 })
    .fit(data, {
      engine: threads({ workers: 3 }),
      signal: controller.signal,
      onProgress: () => void setTimeout(() => controller.abort(), 5),
    })
    .catch((error) => error);
  const together = await Promise.all(
    estimators.map((estimator, i) => estimator.fit(data, { engine: threads({ workers: 2 + i }) })),
  );
  expect(await cancelled).toBeInstanceOf(KindlingError);
  for (const [i, estimator] of estimators.entries())
    expect(stateOf(together[i])).toBe(stateOf(await estimator.fit(data, { engine: inline() })));
});

test('a thread that fails in a meeting is reported, and releases the others', async () => {
  const failing: Engine = {
    name: 'failing',
    open(data, request) {
      const { source } = request.tasks as { source: string };
      const fault = `{ const task = bundle.growInMeeting, run = task.run;
        task.run = (partition, input) => { if (partition.index === 1) partition.state.delete('rows'); return run(partition, input); }; }`;
      return threads({ workers: 2 }).open(data, { ...request, tasks: { source: `${source}\n${fault}` } });
    },
  };
  const data = tableOf(rows, signal);
  await expect(new DecisionTreeRegressor().fit(data, { engine: failing })).rejects.toMatchObject({
    code: 'WORKER_FAILED',
  });
  expect((await new DecisionTreeRegressor().fit(data, { engine: threads({ workers: 2 }) })).depth).toBe(5);
});

test.each([
  [
    'deep trees with more thresholds than a byte holds',
    new RandomForestRegressor({ numTrees: 12, maxDepth: 11, maxBins: 2000 }),
    signal,
  ],
  ['two classes', new RandomForestClassifier({ numTrees: 9, maxDepth: 9 }), signs],
  [
    'small, lopsided trees',
    new GBTRegressor({ ...newton, maxIter: 9, maxLeaves: 30, maxDepth: 20 }),
    signal.map(Math.exp),
  ],
  ['stumps that never split', new GBTRegressor({ maxIter: 9 }), signal.map(() => 1)],
])('a batch scores as its rows do one by one: %s', async (_, estimator, labels) => {
  const model = await estimator.fit(tableOf(rows, labels));
  const edges = model.trees.flatMap(({ rootNode: { split } }) =>
    split ? [rows[0].with(split.feature, split.threshold!)] : [],
  );
  const batch = [
    ...edges,
    ...mixedRows(33_001, 9, 77, 12),
    rows[0].map(() => 1e308),
    rows[0].map(() => -1e308),
  ];
  const scored = (sparse: boolean) => {
    const table = model.transform(
      tableOf(
        batch,
        batch.map(() => 0),
        { sparse },
      ),
    );
    return table
      .toRows()
      .map((row) => row.rawPrediction?.toArray() ?? row.prediction)
      .join();
  };
  const walked = withPlainWalks(() => scored(false));
  expect(scored(false)).toBe(walked);
  expect(scored(true)).toBe(walked);
});

test.each([
  new GBTRegressor({ ...newton, maxDepth: 7 }),
  new RandomForestRegressor({ numTrees: 3, maxDepth: 9, featureSubsetStrategy: '9' }),
])('$algorithm makes the same splits whether or not one-hot columns are bundled', async (estimator) => {
  const oneHot = (level: number, levels: number, value: number) =>
    Array.from({ length: levels }, (_, k) => (k === level ? value : 0));
  // The last row of each group has no entry, and the second group holds numbers, some negative or missing.
  const wide = rows
    .slice(0, 3000)
    .map(([category, a, b], i) => [
      ...oneHot(category, 11, 1),
      ...oneHot(i % 7, 6, Math.round(a)),
      b,
      ...oneHot(i % 151, 150, 2),
    ]);
  const data = tableOf(wide, signal.slice(0, 3000));
  const model = await estimator.fit(data, { engine: inline() });
  expect(vi.mocked(bundled).mock.results.at(-1)!.value.bundles.features.length).toBeLessThan(8);
  vi.mocked(bundled).mockReturnValueOnce(undefined);
  expect(stateOf(model)).toBe(stateOf(await estimator.fit(data, { engine: inline() })));
});

test('256 bins leave a place in their byte for missing values, and only for those', async () => {
  const splits = async (data, maxBins) => stateOf(await new GBTRegressor({ ...newton, maxBins }).fit(data));
  const [gappy, whole] = [rows, rows.map((row) => row.map((x) => x || 0))].map((own) => tableOf(own, signal));
  expect(await splits(gappy, 256)).toBe(await splits(gappy, 255));
  expect(await splits(whole, 256)).not.toBe(await splits(whole, 255));
});

describe('features of few values', () => {
  // Three one-hot groups, flags, grades with gaps, a category and two measures.
  const coded = Array.from({ length: 20_011 }, (_, i) => {
    const draw = (stream: number, count: number) => Math.floor(count * randomAt(stream, i));
    const oneHot = (stream: number, count: number) =>
      Array.from({ length: count }, (_, level) => +(level === draw(stream, count)));
    const grades = [3, 5, 7].map((count) => (draw(count + 10, 9) === 0 ? NaN : draw(count + 20, count) - 1));
    const flags = [4, 5, 6].map((stream) => draw(stream, 2));
    return [
      draw(0, 4),
      ...oneHot(1, 20),
      draw(7, 999),
      ...oneHot(2, 9),
      ...flags,
      ...oneHot(3, 3),
      ...grades,
    ];
  });
  const sizes = coded.map((row, i) => sum(row.map((x, j) => Math.sin((x || 0) * (j + 1)))) + randomAt(9, i));
  const classes = sizes.map((size) => Math.floor(Math.abs(size)) % 3);
  const options = { categories: { 0: words(4) }, weights: coded.map((_, i) => 0.1 + (i % 7) / 3) };

  test.each([
    ['Newton boosting', new GBTRegressor({ ...newton, maxDepth: 4 }), sizes],
    [
      'weighted boosting',
      new GBTClassifier({ ...newton, minInstancesPerNode: 9, weightCol: 'weight' }),
      classes,
    ],
    ['a weighted tree of classes', new DecisionTreeClassifier({ weightCol: 'weight' }), classes],
    ['a deep tree', new DecisionTreeRegressor({ maxDepth: 8 }), sizes],
  ])('%s is the same when they share bytes', async (_, estimator, labels) => {
    const [dense, sparse] = [false, true].map((sparse) => tableOf(coded, labels, { ...options, sparse }));
    vi.mocked(bundled).mockReturnValueOnce(undefined);
    const expected = stateOf(await estimator.fit(sparse, { engine: inline() }));
    for (const data of [dense, sparse]) {
      vi.mocked(blendsOf).mockClear();
      expect(stateOf(await estimator.fit(data, { engine: inline() }))).toBe(expected);
      expect(vi.mocked(blendsOf).mock.results.at(-1)!.value).toBeDefined();
      expect(stateOf(await estimator.fit(data, { engine: threads({ workers: 3 }) }))).toBe(expected);
    }
  });

  test('a forest bundles the one-hot columns of dense rows, and is the same', async () => {
    const forest = new RandomForestClassifier({ numTrees: 3, maxDepth: 7 });
    const data = tableOf(coded, classes, options);
    vi.mocked(guessBundles).mockReturnValueOnce(Infinity);
    const expected = stateOf(await forest.fit(data, { engine: inline() }));
    expect(vi.mocked(bundled).mock.results.at(-1)!.value).toBeUndefined();
    expect(stateOf(await forest.fit(data, { engine: inline() }))).toBe(expected);
    expect(vi.mocked(bundled).mock.results.at(-1)!.value.bundles.features).toHaveLength(11);
    expect(vi.mocked(guessBundles).mock.results.at(-1)!.value).toBe(11);
  });
});
