import { inline, threads } from '@kindling-ml/compute';
import { Vectors, modelFromJSON, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { ThresholdFinder } from '../src/binning/thresholds.ts';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from '../src/index.ts';
import '../src/register.ts';
import { leafOf, mixedRows, remoteEngine, signalOf, sum, tableOf, words } from './tables.ts';

const column = (values: number[]) => values.map((value) => [value]);
const squares = (labels: number[]) => sum(labels.map((y) => (y - sum(labels) / labels.length) ** 2));

test('a stump finds the best of all thresholds, sides for missing values and subsets of categories', async () => {
  const row = fc.tuple(fc.nat(3), fc.constantFrom(NaN, -2, 0, 1, 5), fc.nat(9));
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 8, maxLength: 30 }), fc.boolean(), async (rows, sparse) => {
      const labels = rows.map((cells) => cells[2]);
      const questions = [
        ...Array.from(
          { length: 16 },
          (_, set) =>
            ([category]: number[]) =>
              Boolean((set >> category) & 1),
        ),
        ...[-2, 0, 1, 5].flatMap((edge) => [
          ([, x]: number[]) => x <= edge,
          ([, x]: number[]) => !(x > edge),
        ]),
      ];
      const side = (goes: (row: number[]) => boolean) => squares(labels.filter((_, i) => goes(rows[i])));
      const least = Math.min(...questions.map((goes) => side(goes) + side((cells) => !goes(cells))));
      const data = tableOf(
        rows.map((cells) => cells.slice(0, 2)),
        labels,
        { categories: { 0: words(4) }, sparse },
      );
      const model = await new DecisionTreeRegressor({ maxDepth: 1 }).fit(data);
      const errors = model
        .transform(data)
        .toRows()
        .map(({ label, prediction }) => (label - prediction) ** 2);
      expect(sum(errors)).toBeCloseTo(least, 9);
    }),
    { numRuns: 40 },
  );
});

test('a stump of classes gains as much as the best of all thresholds, by either impurity', async () => {
  const impurities = {
    gini: (share: number) => share * (1 - share),
    entropy: (share: number) => (share > 0 ? -share * Math.log2(share) : 0),
  };
  const settings = fc.record({
    impurity: fc.constantFrom('gini' as const, 'entropy' as const),
    numClasses: fc.integer({ min: 2, max: 7 }),
    scale: fc.constantFrom(1e-20, 1, 1e20),
    minInstancesPerNode: fc.constantFrom(1, 2),
  });
  await fc.assert(
    fc.asyncProperty(fc.nat(), settings, async (seed, { numClasses, scale, ...params }) => {
      const rows = Array.from({ length: 150 }, (_, i) =>
        [0, 1].map((j) => (Math.floor(i / 2) * (j ? 37 : 1)) % 75),
      );
      const labels = rows.map((_, i) => Math.floor(numClasses * randomAt(seed, i)));
      // Weights this alike leave many thresholds nearer each other than a rough score can tell.
      const weights = rows.map((_, i) => scale * (1 + 1e-6 * randomAt(seed + 1, i)));
      const costOf = (isIn: (row: number[]) => boolean) => {
        const own = Array.from({ length: numClasses }, (_, k) =>
          sum(weights.filter((_, i) => labels[i] === k && isIn(rows[i]))),
        );
        return (sum(own) * sum(own.map((weight) => impurities[params.impurity](weight / sum(own))))) / scale;
      };
      const costAt = (j: number, edge: number) =>
        costOf((row) => row[j] <= edge) + costOf((row) => row[j] > edge);
      const least = Math.min(
        ...[0, 1].flatMap((j) => Array.from({ length: 74 }, (_, edge) => costAt(j, edge))),
      );
      const estimator = new DecisionTreeClassifier({
        ...params,
        maxDepth: 1,
        maxBins: 100,
        weightCol: 'weight',
        pruneTree: false,
      });
      const { split } = (await estimator.fit(tableOf(rows, labels, { weights }))).rootNode;
      expect(costAt(split.feature, split.threshold)).toBeCloseTo(least, 8);
    }),
    { numRuns: 60 },
  );
});

test.each([
  ['a tree of classes', new DecisionTreeClassifier({ maxDepth: 25 })],
  ['a forest that draws a third of the columns', new RandomForestRegressor({ numTrees: 2, maxDepth: 15 })],
  [
    'best-first boosting',
    new GBTRegressor({ boostingMethod: 'newton', maxIter: 2, maxDepth: 20, maxLeaves: 60 }),
  ],
])(
  'small nodes of wide sparse rows skip the columns that they lack, to the same splits: %s',
  async (_, estimator) => {
    const size = 1500;
    const data = DataFrame.fromRows(
      Array.from({ length: 900 }, (_, i) => {
        const drawn = Array.from({ length: i % 13 }, (_, k) => Math.floor(size * randomAt(k, i) ** 3));
        const indices = [...new Set(drawn)].sort((a, b) => a - b);
        const values = indices.map((j) => [NaN, -1, 1, 2, 3, 4, 5][(i + j) % 7]);
        return { features: Vectors.sparse(size, indices, values), label: sum(indices.slice(0, 3)) % 5 };
      }),
    );
    const splitsOf = async (engine) => {
      const { tree, trees = [tree] } = (await estimator.fit(data, { engine })).toJSON().state;
      return trees.map((each) => [each.features, each.thresholds, each.missingGoesLeft]);
    };
    // No partition of a cluster can tell which columns a node lacks.
    const expected = await splitsOf(remoteEngine(2));
    expect(expected[0][0].length).toBeGreaterThan(50);
    expect(await splitsOf(inline())).toEqual(expected);
    expect(await splitsOf(threads({ workers: 3 }))).toEqual(expected);
  },
);

test('a tie goes to the lowest feature and then the lowest threshold', async () => {
  const data = tableOf(
    [1, 2, 3, 4].map((x) => [x, -x]),
    [0.1, 0.7, 0.7, 0.1],
  );
  const { rootNode } = await new DecisionTreeRegressor({ maxDepth: 1 }).fit(data, {
    engine: inline({ partitions: 2 }),
  });
  expect(rootNode.split).toMatchObject({ feature: 0, threshold: 1.5 });
});

const rows = mixedRows(600, 40, 1, 12);
const signal = rows.map(signalOf);
const classes = signal.map((value) => Math.abs(Math.round(value)) % 3);
const options = { categories: { 0: words(12) }, weights: rows.map((_, i) => 0.1 * (i % 7)) };
const weighted = { weightCol: 'weight', minInstancesPerNode: 3 };
const newton = { boostingMethod: 'newton', maxIter: 3 } as const;

test.each([
  [
    'a forest of classes',
    new RandomForestClassifier({ ...weighted, numTrees: 4, featureSubsetStrategy: '2' }),
    classes,
  ],
  [
    'a forest of numbers',
    new RandomForestRegressor({ numTrees: 4, maxBins: 400, subsamplingRate: 0.8 }),
    signal,
  ],
  ['an entropy tree', new DecisionTreeClassifier({ ...weighted, impurity: 'entropy', maxDepth: 9 }), classes],
  [
    'best-first boosting',
    new GBTClassifier({ ...weighted, ...newton, maxLeaves: 12, subsamplingRate: 0.7 }),
    classes,
  ],
  ['Huber boosting', new GBTRegressor({ ...newton, lossType: 'huber', validationFraction: 0.2 }), signal],
])('%s makes the same splits on every engine and layout', async (_, estimator, labels) => {
  const splitsOf = async (engine, sparse = false) => {
    const model = await estimator.fit(tableOf(rows, labels, { ...options, sparse }), { engine });
    const { tree, trees = [tree], oobScore } = model.toJSON().state;
    return [
      oobScore?.toFixed(9),
      trees.map((each) => [each.features, each.thresholds, each.categories, each.missingGoesLeft]),
    ];
  };
  const expected = await splitsOf(inline());
  expect(await splitsOf(inline({ partitions: 3 }), true)).toEqual(expected);
  expect(await splitsOf(remoteEngine(3), true)).toEqual(expected);
  expect(await splitsOf(threads({ workers: 2 }))).toEqual(expected);
  expect(await splitsOf(threads({ workers: 3 }), true)).toEqual(expected);
});

test('threads need no shared memory', async () => {
  const many = mixedRows(9000, 30, 2);
  const estimators = [
    new RandomForestRegressor({ numTrees: 2 }),
    new GBTRegressor({ maxIter: 2, maxBins: 255 }),
  ];
  vi.stubGlobal('SharedArrayBuffer', undefined);
  const data = tableOf(many, many.map(signalOf));
  for (const estimator of estimators) {
    const model = await estimator.fit(data, { engine: threads({ workers: 2 }) });
    expect(model.predict(many[0])).toBeCloseTo(
      (await estimator.fit(data, { engine: inline() })).predict(many[0]),
      9,
    );
  }
  vi.unstubAllGlobals();
});

test.each([false, true])('a leaf holds exactly the rows that score there (sparse: %s)', async (sparse) => {
  const many = mixedRows(5003, 7, 3, 300);
  const labels = many.map((row) => Math.abs(Math.round(signalOf(row))) % 5);
  const weights = many.map((_, i) => 1 + (i % 3));
  const data = tableOf(many, labels, { categories: { 0: words(300) }, weights, sparse });
  const { rootNode } = await new DecisionTreeClassifier({ weightCol: 'weight', minInstancesPerNode: 40 }).fit(
    data,
  );
  const leaves = many.map((row) => leafOf(rootNode, row));
  expect(new Set(leaves).size).toBeGreaterThan(8);
  for (const leaf of new Set(leaves)) {
    const weightOf = (k: number) => sum(weights.filter((_, i) => leaves[i] === leaf && labels[i] === k));
    expect(leaf.classWeights).toEqual([0, 1, 2, 3, 4].map(weightOf));
    expect(leaves.filter((other) => other === leaf).length).toBeGreaterThanOrEqual(40);
  }
});

test('an unseen category goes the way of a missing one', async () => {
  const data = tableOf(column([0, 0, 1, 1, 2, 2, NaN]), [9, 9, 1, 1, 5, 5, 1], {
    categories: { 0: [...words(3), '__unknown'] },
  });
  const model = await new DecisionTreeRegressor().fit(data);
  expect([0, 2, NaN, 3, 40, -1, 0.5].map((value) => model.predict(value))).toEqual([9, 5, 1, 1, 1, 1, 1]);
});

test('a categorical feature must hold indices', async () => {
  const data = tableOf(column([0, 1.5]), [0, 1], { categories: { 0: words(3) } });
  await expect(new DecisionTreeClassifier().fit(data)).rejects.toThrow(/row 2.*categorical/);
});

test('being missing can be the split', async () => {
  const model = await new DecisionTreeClassifier().fit(
    tableOf(column([3, 3, NaN]), [0, 0, 1], { names: ['age'] }),
  );
  expect([3, 1e308, NaN].map((value) => model.predict(value))).toEqual([0, 0, 1]);
  expect(model.toDebugString).toContain('If (age is present)');
});

test('a threshold parts any two doubles', async () => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  const finder = new ThresholdFinder(2, 2);
  const midpoint = (a, b) => finder.find({ values: Float64Array.of(a, b) }, 'spark', 2)[0];
  fc.assert(fc.property(finite, finite, (a, b) => !(a < b) || (a <= midpoint(a, b) && midpoint(a, b) < b)));
  const times = [0, 1, 2, 3].map((i) => 1.7e12 + i);
  const model = await new DecisionTreeClassifier().fit(tableOf(column(times), [0, 1, 0, 1]));
  expect(times.map((time) => model.predict(time))).toEqual([0, 1, 0, 1]);
});

test('labels keep their precision beside a large offset', async () => {
  const labels = [0.25, 0.25, 0.5, 0.5].map((y) => 1e12 + y);
  const model = await new DecisionTreeRegressor({ varianceCol: 'v' }).fit(
    tableOf(column([1, 2, 3, 4]), labels),
  );
  expect(model.numNodes).toBe(3);
  expect(model.predictRow({ features: [4] })).toEqual({ prediction: 1e12 + 0.5, v: 0 });
  expect(model.rootNode.variance).toBe(1 / 64);
});

test('a heavy value takes one bin under the balanced rule, and crowds the bins under Spark’s', () => {
  const finder = new ThresholdFinder(96, 96);
  const entries = { values: Float64Array.of(1, 2, 3, 4, 5, 6) };
  expect([...finder.find(entries, 'balanced', 4)]).toEqual([0.5, 2.5, 4.5]);
  expect([...finder.find(entries, 'spark', 4)]).toEqual([0.5, 1.5, 2.5]);
});

test('a tree of depth 30 saves and opens', async () => {
  const xs = [...Array(40).keys()];
  const model = await new DecisionTreeRegressor({ maxDepth: 30, maxBins: 64 }).fit(
    tableOf(
      column(xs),
      xs.map((x) => x % 2),
    ),
  );
  expect(model.depth).toBe(30);
  expect(modelFromJSON(JSON.stringify(model)).toJSON()).toEqual(model.toJSON());
});

test('wide sparse data trains without being made dense', async () => {
  const data = DataFrame.fromRows(
    Array.from({ length: 3000 }, (_, i) => ({
      features: Vectors.sparse(2_000_000, [i % 2 ? 1_999_999 : 7, 1000 + i], [1, 1]),
      label: i % 2,
    })),
  );
  const model = await new GBTClassifier({ maxIter: 2 }).fit(data);
  expect(model.transform(data).column('prediction')).toEqual(data.column('label'));
});

test('a sparse feature is split if it has just the rows that a leaf needs, on any partitions', async () => {
  // Feature j is 1 in j rows that are far apart, and those rows have a label of their own.
  const holderOf = (row) => (row % 20 > 2 && row % 20 < 7 && Math.floor(row / 20) < row % 20 ? row % 20 : 0);
  const data = DataFrame.fromRows(
    Array.from({ length: 140 }, (_, row) => ({
      features: holderOf(row) ? Vectors.sparse(7, [holderOf(row)], [1]) : Vectors.sparse(7, [], []),
      label: holderOf(row),
    })),
  );
  const params = { minInstancesPerNode: 5 };
  for (const estimator of [new DecisionTreeRegressor(params), new GBTRegressor({ ...params, ...newton })]) {
    for (const engine of [inline(), inline({ partitions: 4 })]) {
      const { featureImportances } = await estimator.fit(data, { engine });
      expect([...featureImportances.toArray()].map((share) => Number(share > 0))).toEqual([
        0, 0, 0, 0, 0, 1, 1,
      ]);
    }
  }
});

test('a few columns of long sparse rows give the trees that dense rows give', async () => {
  // One value in six is stored: too many for the dense table to be listed, so it takes other loops.
  const long = Array.from({ length: 400 }, (_, row) =>
    Array.from({ length: 300 }, (_, j) => (randomAt(row, j) < 0.17 ? 1 + ((row + j) % 3) : 0)),
  );
  const labels = long.map((row) => Math.round(sum(row.slice(0, 60)) / 4) % 3);
  const weights = long.map((_, row) => row % 4);
  for (const estimator of [
    new RandomForestClassifier({ ...weighted, numTrees: 3, featureSubsetStrategy: '5' }),
    new GBTRegressor({ ...newton, featureSubsetStrategy: 'sqrt' }),
    new GBTRegressor(newton),
  ]) {
    const splitsOf = async (sparse, engine) =>
      (await estimator.fit(tableOf(long, labels, { weights, sparse }), { engine }))
        .toJSON()
        .state.trees.map(({ features, thresholds }) => [features, thresholds]);
    const expected = await splitsOf(false, inline());
    expect(await splitsOf(true, inline())).toEqual(expected);
    expect(await splitsOf(true, threads({ workers: 2 }))).toEqual(expected);
  }
});

test('with nothing to split on, every model predicts the mean', async () => {
  const data = tableOf(column([0, 0]), [1, 4]);
  for (const estimator of [new DecisionTreeRegressor(), new GBTRegressor(), new GBTRegressor(newton)])
    expect((await estimator.fit(data)).predict(0)).toBeCloseTo(2.5, 12);
  expect((await new RandomForestClassifier().fit(tableOf([[1]], [1]))).predict(1)).toBe(1);
});

test('the out-of-bag score sees through a forest that has learned noise', async () => {
  const noise = rows.map((_, i) => Number(randomAt(99, i) < 0.5));
  const data = tableOf(rows, noise);
  const model = await new RandomForestClassifier({ maxDepth: 20, numTrees: 30 }).fit(data);
  const direct = await model.evaluate(data);
  expect(model.summary.accuracy).toBe(direct.accuracy);
  expect(model.summary.areaUnderROC).toBeCloseTo(direct.areaUnderROC, 6);
  expect(model.summary.accuracy).toBeGreaterThan(0.98);
  expect(Math.abs(model.oobScore! - 0.5)).toBeLessThan(0.08);
  expect((await new RandomForestRegressor({ maxDepth: 20 }).fit(data)).oobScore).toBeLessThan(0.05);
  expect(
    (
      await new RandomForestRegressor({ numTrees: 40 }).fit(
        tableOf(
          rows.map((row) => row.slice(0, 3)),
          signal,
        ),
      )
    ).oobScore,
  ).toBeGreaterThan(0.5);
  expect((await new RandomForestRegressor({ bootstrap: false }).fit(data)).oobScore).toBeUndefined();
});

test('a dense table that is mostly zeros is grown on its entries, with the same result', async () => {
  const thin = mixedRows(400, 30, 5).map((row, i) => row.map((value, j) => ((i + j) % 10 ? 0 : value)));
  const labels = thin.map((row) => sum(row.map((value, j) => (value || 0) * (j % 3) + +Number.isNaN(value))));
  const treeOf = async (offset: number) => {
    const shifted = thin.map((row) => row.map((value) => value + offset));
    const { features, values } = (
      await new DecisionTreeRegressor({ maxBins: 400 }).fit(tableOf(shifted, labels))
    ).toJSON().state.tree;
    return { features, values };
  };
  expect(await treeOf(0)).toEqual(await treeOf(16));
});

test('leaves of one class are merged, unless pruneTree is off', async () => {
  const data = tableOf(column([1, 1, 1, 2, 2, 2]), [0, 0, 0, 0, 0, 1]);
  const shareAt2 = async (estimator) => (await estimator.fit(data)).predictProbability(2).toArray()[1];
  for (const estimator of [
    new DecisionTreeClassifier(),
    new RandomForestClassifier({ numTrees: 1, bootstrap: false }),
  ]) {
    expect(await shareAt2(estimator)).toBeCloseTo(1 / 6, 12);
    expect(await shareAt2(estimator.copy({ pruneTree: false }))).toBeCloseTo(1 / 3, 12);
  }
});
