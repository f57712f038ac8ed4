import { inline, threads } from '@kindling-ml/compute';
import { Vectors, modelFromJSON } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { LogisticRegression } from '../src/index.ts';
import '../src/register.ts';
import {
  codesOf,
  expectClose,
  meanGradient,
  peerTable,
  peers,
  quietly,
  randomTable,
  range,
  watchingGrams,
  widened,
} from './tables.ts';

const fit = (params, data, options = {}) =>
  new LogisticRegression({ tol: 1e-14, maxIter: 1000, ...params }).fit(data, { ...quietly, ...options });
const draw = (margin, uniform) => Number(uniform < 1 / (1 + Math.exp(-margin)));

describe.each([
  ["Newton's method", undefined],
  ['L-BFGS', widened],
])('%s', (_, change) => {
  test.each([
    ['binomialRidge', 'binary', { regParam: 0.05 }],
    ['binomialElastic', 'binary', { regParam: 0.05, elasticNetParam: 0.7, standardization: false }],
    ['multinomialElastic', 'three', { regParam: 0.02, elasticNetParam: 0.5 }],
  ])("gives scikit-learn's %s", async (name, label, params) => {
    const model = await fit({ ...params, weightCol: 'weight' }, peerTable(label, change));
    peers[name].coefficients.forEach((row, k) => expectClose(model.coefficientMatrix.row(k), row));
    expectClose(model.interceptVector, peers[name].intercepts);
    expect(model.warnings).toEqual([]);
  });

  test('a bound that binds is met exactly, and the free coefficients have no gradient', async () => {
    const upper = range(change ? 4096 : 3).map((j) => (j === 0 ? 0.3 : Infinity));
    const model = await fit(
      { upperBoundsOnCoefficients: [upper], lowerBoundsOnIntercepts: [1] },
      peerTable('binary', change),
    );
    const { features, binary } = peers.columns;
    const gradient = meanGradient(
      features,
      (i) => model.predictProbability(change?.(features[i]) ?? features[i]).get(1) - binary[i],
    );
    expectClose([model.coefficients.get(0), model.intercept], [0.3, 1], 1e-15);
    expectClose(gradient.slice(1, 3), [0, 0]);
    expect([Math.sign(gradient[0]), Math.sign(gradient[3])]).toEqual([-1, 1]);
  });
});

test('a fit that starts from a sample still ends where the gradient is zero', async () => {
  const { features, labels, data } = randomTable(1, 50_000, 3, draw);
  const model = await fit({ tol: 1e-6, maxIter: 100 }, data, { engine: inline({ partitions: 3 }) });
  expectClose(
    meanGradient(features, (i) => model.predictProbability(features[i]).get(1) - labels[i]),
    [0, 0, 0, 0],
    1e-5,
  );
  expect(model.summary.objectiveHistory[0]).toBeLessThan(1.01 * model.summary.objectiveHistory.at(-1));
});

test.each([
  ['plain', 2, (row) => row],
  ['three-class', 3, (row) => row],
  ['skewed', 2, (row) => row.map(Math.exp)],
  ['nearly collinear', 2, (row) => row.with(29, row[28] + 1e-5 * row[29])],
])(
  'a %s fit with Hessians from rounded rows ends where the gradient is zero',
  async (name, classes, change) => {
    const table = randomTable(4, 4000, 64, (margin, uniform) =>
      classes > 2 && (uniform * 1000) % 1 < 0.3 ? 2 : draw(margin, uniform),
    );
    const features = table.features.map(change);
    const data = DataFrame.fromRows(features.map((row, i) => ({ features: row, label: table.labels[i] })));
    const { engine, precisions } = watchingGrams();
    const model = await fit({ tol: 1e-12 }, data, { engine });
    expectClose(
      meanGradient(
        features,
        (i) => model.predictProbability(features[i]).get(1) - Number(table.labels[i] === 1),
      ),
      range(65).map(() => 0),
      1e-7,
    );
    expect(precisions[0]).toBe('integer');
    expect(precisions.at(-1) === 'integer').toBe(name !== 'nearly collinear');
  },
);

test('a timestamp and a constant column change nothing but the intercept', async () => {
  const plain = await fit({}, peerTable('binary'));
  const shifted = await fit(
    {},
    peerTable('binary', ([a, b, c]) => [Math.round(100 * a) + 1.7e12, b, c * 1e-9, 5]),
  );
  const [a, b, c] = plain.coefficients;
  expectClose(shifted.coefficients, [a / 100, b, c * 1e9], 1e-9);
  expect(shifted.coefficients.get(3)).toBe(0);
});

test('a repeated column changes no probability', async () => {
  const [plain, repeated] = [
    await fit({}, peerTable('three')),
    await fit(
      {},
      peerTable('three', (x) => [...x, x[0]]),
    ),
  ];
  expectClose(repeated.predictProbability([1, 2, 0, 1]), plain.predictProbability([1, 2, 0]));
  expect(repeated.converged).toBe(true);
});

test("without a penalty, each feature's coefficients and the intercepts sum to 0", async () => {
  const model = await fit({}, peerTable('three'));
  const rows = model.coefficientMatrix.toArray().map((row, k) => [...row, model.interceptVector.get(k)]);
  expectClose(
    rows[0].map((value, j) => value + rows[1][j] + rows[2][j]),
    [0, 0, 0, 0],
    1e-12,
  );
  expect(() => model.coefficients).toThrow(/coefficientMatrix/);
});

test('separable classes are named, unless a penalty keeps the fit finite', async () => {
  const { data } = randomTable(2, 40, 3, (margin) => Number(margin > 0));
  expect(codesOf(await fit({ tol: 1e-6 }, data))).toEqual(['SEPARATION', 'NOT_CONVERGED']);
  expect(codesOf(await fit({ regParam: 1e-3 }, data))).toEqual([]);
});

test.each([
  [0, 'auto', [-Infinity]],
  [1, 'auto', [Infinity]],
  [2, 'auto', [0, 0, Infinity]],
  [0, 'multinomial', [Infinity, 0]],
])('with only the label %d and family %s, it is certain of that label', async (label, family, intercepts) => {
  const fitted = await fit({ family }, DataFrame.fromRows([1, 2].map((features) => ({ features, label }))));
  const model = modelFromJSON(JSON.stringify(fitted));
  expect(model.interceptVector.toArray()).toEqual(intercepts);
  expect([model.predict(7), model.predictProbability(7).get(label), model.summary.accuracy]).toEqual([
    label,
    1,
    1,
  ]);
  expect(codesOf(model)).toEqual(['CONSTANT_LABEL']);
});

test('a class that never occurs gets no probability', async () => {
  const model = await fit(
    { regParam: 0.1, tol: 1e-6 },
    peerTable('binary').withColumn('label', (row) => 2 * row.label),
  );
  expect(model.predictProbability([1, 4, 0]).get(1)).toBeLessThan(1e-9);
  expect(model.converged).toBe(true);
});

test('running out of iterations shows on the model', async () => {
  const model = await fit({ maxIter: 1 }, peerTable('binary'));
  expect([model.converged, model.summary.totalIterations, model.summary.objectiveHistory.length]).toEqual([
    false,
    1,
    2,
  ]);
});

describe('thresholds', () => {
  const predictions = (model) =>
    model
      .transform(peerTable('binary'))
      .toRows()
      .map((row) => row.prediction);

  test('threshold and thresholds say the same, also after saving', async () => {
    const single = await fit({ threshold: 0.8 }, peerTable('binary'));
    const pair = modelFromJSON(JSON.stringify(await fit({ thresholds: [1, 4] }, peerTable('binary'))));
    const expected = peers.columns.features.map((x) => Number(single.predictProbability(x).get(1) > 0.8));
    expect([predictions(single), predictions(pair)]).toEqual([expected, expected]);
    expect(predictions(pair.copy({ thresholds: undefined, threshold: 1 }))).not.toContain(1);
    expect(() => pair.copy({ threshold: 0.3 })).toThrow(/threshold is 0.3, but thresholds amounts to 0.8/);
  });

  test.each([
    ['binary', { threshold: 0.7 }],
    ['binary', { family: 'multinomial' }],
    ['three', { thresholds: [0.2, 0.1, 0.7] }],
  ])('the training summary equals evaluate on %s labels with %j', async (label, params) => {
    const model = await fit({ ...params, weightCol: 'weight' }, peerTable(label));
    const [own, again] = [model.summary, await model.evaluate(peerTable(label))];
    expect([own.accuracy, own.precisionByLabel]).toEqual([again.accuracy, again.precisionByLabel]);
    if (label === 'binary') expect(own.areaUnderROC).toBeCloseTo(again.areaUnderROC, 12);
  });
});

test.each([
  [{ family: 'binomial' }, /"binomial" takes two classes.*has 3/],
  [{ threshold: 0.3 }, /threshold is for two classes/],
  [{ thresholds: [1, 1] }, /3 classes/],
  [{ lowerBoundsOnCoefficients: [[0, 0, 0]] }, /is 1 by 3, but the coefficients are 3 by 3/],
  [{ lowerBoundsOnIntercepts: [0, 0, 0], fitIntercept: false }, /needs fitIntercept/],
  [
    { lowerBoundsOnIntercepts: [0, 2, 0], upperBoundsOnIntercepts: [1, 1, 1] },
    /lowerBoundsOnIntercepts\[1\] is 2/,
  ],
])('%j is refused for three classes', async (params, message) => {
  await expect(fit(params, peerTable('three'))).rejects.toThrow(message);
});

test('a formula decides an unset intercept, and its offset is refused', async () => {
  const data = peerTable('binary', undefined, { intercept: false });
  expect(await fit({}, data)).toMatchObject({ intercept: 0, params: { fitIntercept: false } });
  expect((await fit({ fitIntercept: true }, data)).intercept).not.toBe(0);
  await expect(fit({}, peerTable('binary', undefined, { offsetCol: 'exposure' }))).rejects.toThrow(
    /offset "exposure"/,
  );
});

test('describe names features and classes, and lists only the largest of very many', async () => {
  const named = peerTable('three', undefined, { featureNames: ['age', 'dose', 'sex=f'] }).withColumn(
    'label',
    (row) => row.label,
    { categories: ['low', 'mid', 'high'] },
  );
  expect((await fit({}, named)).describe()).toMatch(
    /low +mid +high\n\(Intercept\).*\nage .*\ndose .*\nsex=f /,
  );
  expect((await fit({}, peerTable('binary', widened))).describe()).toContain(
    'the 3 largest of 4096 features',
  );
});

test.each([0, 0.5])(
  'a wide fit in shared memory meets the optimality conditions, with an L1 share of %s',
  async (elasticNetParam) => {
    const [size, regParam] = [40_000, 1e-3];
    const { features, labels } = randomTable(8, 600, 65, (margin, draw) =>
      Number(draw < 1 / (1 + Math.exp(-margin))),
    );
    const indicesOf = (i) => [
      0,
      1,
      2,
      3 + (i % 7),
      100 + (i % 90),
      ...range(60).map((k) => size - 60 * (i + 1) + k),
    ];
    const rows = features.map((row, i) => ({
      features: Vectors.sparse(size, indicesOf(i), row),
      label: labels[i],
    }));
    const estimator = new LogisticRegression({
      regParam,
      elasticNetParam,
      standardization: false,
      tol: 1e-12,
      maxIter: 1000,
    });
    const on = (engine) => estimator.fit(DataFrame.fromRows(rows), { engine });
    const model = await on(threads({ workers: 3 }));
    const coefficients = model.coefficients.toArray();
    const slopes = coefficients.map((value) => regParam * (1 - elasticNetParam) * value);
    rows.forEach((row, i) => {
      const error = (model.predictProbability(row.features).get(1) - row.label) / rows.length;
      indicesOf(i).forEach((j, k) => (slopes[j] += error * features[i][k]));
    });
    const l1 = regParam * elasticNetParam;
    const violations = slopes.map((slope, j) =>
      coefficients[j] === 0 ? Math.abs(slope) - l1 : Math.abs(slope + l1 * Math.sign(coefficients[j])),
    );
    expect(violations.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-6);
    expect((await on(inline({ partitions: 3 }))).summary.objectiveHistory).toEqual(
      model.summary.objectiveHistory,
    );
  },
);
