import { inline, threads } from '@kindling-ml/compute';
import { Vectors, modelFromJSON, randomAt, registry } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IsotonicRegression } from '../src/index.ts';
import '../src/register.ts';
import { naiveCurve } from './naive.ts';

const fit = (tuples, params = {}, options = {}) => new IsotonicRegression(params).fit(tuples, options);
const curveOf = (model) => ({
  boundaries: model.boundaries.toArray(),
  predictions: model.predictions.toArray(),
});

test('it keeps the contract of every estimator', async () => {
  await checkEstimator('IsotonicRegression');
  await checkEstimator(new IsotonicRegression({ isotonic: false, featureIndex: 1 }));
});

test('a tie in the feature is pooled by its weights', async () => {
  const model = await fit([
    [3, 1],
    [3, 1],
    [3, 1],
    [0, 2],
    [5, 3],
  ]);
  expect(curveOf(model)).toEqual({ boundaries: [1, 2, 3], predictions: [2.25, 2.25, 5] });
});

test('rows of no weight do not count, and are scored by interpolation', async () => {
  const model = await fit([
    [1, 1],
    [9, 2, 0],
    [1e308, 3, 0],
    [4, 4],
    [6, 5],
  ]);
  expect([0, 1, 2, 3, 4, 5, 6].map((x) => model.predict(x))).toEqual([1, 1, 2, 3, 4, 6, 6]);
  await expect(fit([[1, 1, 0]])).rejects.toMatchObject({ code: 'INVALID_WEIGHT' });
});

test('any partitioning gives the curve of the textbook algorithm, rising or falling', async () => {
  const tuple = fc.tuple(fc.integer({ min: -5, max: 5 }), fc.integer({ min: -30, max: 30 }), fc.nat(3));
  const tuples = fc.array(tuple, { maxLength: 150, size: 'max' }).map((rows) => [[0, 0, 1], ...rows]);
  await fc.assert(
    fc.asyncProperty(
      tuples,
      fc.boolean(),
      fc.integer({ min: 1, max: 6 }),
      async (rows, isotonic, partitions) => {
        const model = await fit(rows, { isotonic }, { engine: inline({ partitions }) });
        expect(curveOf(model)).toEqual(naiveCurve(rows, isotonic));
      },
    ),
    { numRuns: 60 },
  );
});

const SHAPES = {
  even: (row) => randomAt(1, row) - 0.5,
  skewed: (row) => Math.exp(80 * normalAt(1, row)),
  ascending: (row) => row,
  descending: (row) => -row,
  'mostly zero': (row) => (row % 10 === 0 ? normalAt(1, row) : row % 3 ? 0 : -0),
  'all tied': () => 7,
  timestamps: (row) => 1.7e12 + Math.floor(5000 * randomAt(1, row)),
};

test.each(Object.keys(SHAPES))('%s features give the textbook curve on threads', async (shape) => {
  // The first is long enough to be traded in several rounds.
  const rows = Array.from({ length: shape === 'even' ? 520_000 : 40_000 }, (_, row) => {
    const feature = SHAPES[shape](row);
    return [Math.round(Math.asinh(feature) + 2 * normalAt(2, row)), feature, row % 4];
  });
  const model = await fit(rows, {}, { engine: threads({ workers: 3 }) });
  expect(curveOf(model)).toEqual(naiveCurve(rows));
});

test('with remote partitions, the driver gets a small sample and the pools', async () => {
  let received = 0;
  const counted = (sum) => ((received += JSON.stringify(sum).length), sum);
  const engine = {
    name: 'remote',
    async open(data, request) {
      const local = await inline({ partitions: 4 }).open(data, request);
      return {
        ...local,
        remote: true,
        aggregate: (task, input) => local.aggregate(task, input).then(counted),
        exchange: (task, input) => local.exchange(task, input).then(counted),
        close: () => local.close(),
      };
    },
  };
  const rows = Array.from({ length: 50_000 }, (_, row) => [Math.round(normalAt(1, row)), randomAt(2, row)]);
  expect(curveOf(await fit(rows, {}, { engine }))).toEqual(naiveCurve(rows));
  expect(received).toBeLessThan(rows.length / 2);
});

test('-0 and 0 are one feature', async () => {
  const model = await fit([
    [0, -1],
    [1, -0],
    [3, 0],
  ]);
  expect(curveOf(model)).toEqual({ boundaries: [-1, 0], predictions: [0, 2] });
});

test('a constant label is its own prediction, exactly', async () => {
  const model = await fit(Array.from({ length: 1000 }, (_, row) => [0.1, row, 0.1 + randomAt(1, row)]));
  expect(curveOf(model)).toEqual({ boundaries: [0, 999], predictions: [0.1, 0.1] });
});

test('huge and tiny values neither overflow nor vanish', async () => {
  const huge = 2 ** 1023;
  const wide = await fit([
    [-huge, -huge, huge],
    [huge, huge, huge],
    [huge, huge, huge],
  ]);
  expect([-huge, 0, huge / 2, huge].map((x) => wide.predict(x))).toEqual([-huge, 0, huge / 2, huge]);
  const tiny = 2 ** -1000;
  const narrow = await fit([
    [3 * tiny, 0, tiny],
    [tiny, 5e-324, tiny],
  ]);
  expect(curveOf(narrow)).toEqual({ boundaries: [0, 5e-324], predictions: [2 * tiny, 2 * tiny] });
});

test('featureIndex picks an entry of dense and sparse vectors, and predict takes that entry alone', async () => {
  const dense = [
    [9, 0, 1],
    [0, 2, 1],
    [5, 4, 0],
  ];
  for (const features of [
    dense,
    dense.map((x, row) => Vectors.sparse(3, row ? [0, 1] : [0, 2], row ? x.slice(0, 2) : [9, 1])),
  ]) {
    const data = DataFrame.fromColumns({ features, label: [1, 2, 6] });
    const model = await registry.create('IsotonicRegression', { featureIndex: 1 }).fit(data);
    expect([model.predict(3), model.predict([0, 3, 0])]).toEqual([4, 4]);
    expect(() => model.predict(NaN)).toThrow('missing value');
    expect(() => model.predictRow({ features: 3 })).toThrow('length 1');
    await expect(fit(data, { featureIndex: 3 })).rejects.toThrow(
      'featureIndex is 3, but there are 3 features',
    );
  }
});

test('a model from tuples scores frames by its own column names', async () => {
  const model = await fit(
    [
      [0, 0],
      [4, 2],
    ],
    { featuresCol: 'dose' },
  );
  expect(model.transform(DataFrame.fromRows([{ dose: 1.5 }])).toRows()).toEqual([
    { dose: 1.5, prediction: 3 },
  ]);
});

test.each([
  [[[1, 2], [1]], 'Row 2 is [1]'],
  [[{ label: 1 }], 'DataFrame.fromRows'],
  [[[1, '2']], 'Row 1 is [1, "2"]'],
  [
    [
      [1, 2],
      [1, NaN],
    ],
    '"feature" has a missing value (NaN) in row 2',
  ],
  [[[1, 2, -1]], '"weight" has the value -1 in row 1'],
  [[], 'no rows'],
])('the tuples %j are refused', async (tuples, message) => {
  await expect(fit(tuples)).rejects.toThrow(message);
});

test.each([
  { boundaries: [2, 1, 3] },
  { predictions: [1, 3, 2] },
  { predictions: [1] },
  { boundaries: [], predictions: [] },
  { numFeatures: 0, featureNames: [] },
])('a saved model with %j is refused', async (damage) => {
  const saved = (
    await fit([
      [1, 1],
      [2, 2],
      [3, 3],
    ])
  ).toJSON();
  expect(() => modelFromJSON({ ...saved, state: { ...saved.state, ...damage } })).toThrow('damaged');
});

test('a model describes itself in the names of its columns', async () => {
  const data = DataFrame.fromColumns({ price: [1, 2], sales: [9, 4] });
  const model = await fit(data, { featuresCol: 'price', labelCol: 'sales', isotonic: false });
  expect(model.describe()).toMatch(/sales never rises as price grows[^]*price +sales\n +1 +9\n +2 +4/);
});

test('a large batch is scored exactly as single numbers are', async () => {
  const number = fc.oneof(
    fc.integer({ min: -9, max: 9 }),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(number, { minLength: 1 }), fc.array(number), async (knots, others) => {
      const model = await fit(knots.map((x) => [Math.cbrt(x), x]));
      const features = [...knots, ...others, ...Array.from({ length: 200 }, (_, i) => i / 10 - 10)];
      const scored = model.transform(DataFrame.fromColumns({ features })).column('prediction');
      expect([...scored]).toEqual(features.map((x) => model.predict(x)));
    }),
  );
});
