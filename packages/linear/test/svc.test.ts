import { inline } from '@kindling-ml/compute';
import { Vectors } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { LinearSVC } from '../src/index.ts';
import {
  codesOf,
  expectClose,
  peerTable,
  peers,
  quietly,
  randomTable,
  watching,
  watchingGrams,
  widened,
} from './tables.ts';

const fit = (params, data) => new LinearSVC(params).fit(data, quietly);

describe.each([
  ["Newton's method", (features) => features],
  ['coordinate ascent or L-BFGS', widened],
])('%s', (_, change) => {
  test("finds libsvm's plane", async () => {
    const model = await fit({ regParam: 0.05, weightCol: 'weight', tol: 1e-10 }, peerTable('binary', change));
    expectClose(model.coefficients, peers.hinge.coefficients[0], 1e-5);
    expectClose([model.intercept], peers.hinge.intercepts, 1e-5);
    expect(model.converged).toBe(true);
  });

  test('without a penalty, reaches the optimum of the linear program', async () => {
    const model = await fit({ weightCol: 'weight' }, peerTable('binary', change));
    const { features, binary, weight } = peers.columns;
    const hinge = (row) => Math.max(0, 1 - model.predictRaw(change(features[row])).get(binary[row]));
    const loss = weight.reduce((sum, w, row) => sum + w * hinge(row), 0) / weight.reduce((a, b) => a + b);
    expectClose([loss, model.summary.objectiveHistory.at(-1)], [peers.leastHinge, loss], 1e-6);
  });
});

describe('with rows that are held far from the corner', () => {
  const noisy = (margin, draw) => Number(draw < 1 / (1 + Math.exp(-2 * margin)));
  const { features, labels } = randomTable(5, 8001, 12, noisy);
  const cases = [
    ['plain', (row) => row, { regParam: 0.01 }],
    ['unpenalised', (row) => row, {}],
    ['skewed', (row) => row.map(Math.exp), { regParam: 1e-4, weightCol: 'w' }],
    ['rare', (row, i) => row.with(11, Number(i % 1500 === 0)), { regParam: 1e-5, fitIntercept: false }],
  ];

  test.each(cases)('%s features reach the loss of a fit that holds none', async (_, change, params) => {
    const rows = features.map((row, i) => ({ features: change(row, i), label: labels[i], w: i % 3 }));
    const settings = { ...params, standardization: false, tol: 1e-8 };
    const lossOf = (model) => {
      const weightOf = (row) => (params.weightCol ? row.w : 1);
      const hinge = (row) => weightOf(row) * Math.max(0, 1 - model.predictRaw(row.features).get(row.label));
      const sum = (term) => rows.reduce((total, row) => total + term(row), 0);
      return (
        sum(hinge) / sum(weightOf) + ((params.regParam ?? 0) / 2) * Math.hypot(...model.coefficients) ** 2
      );
    };
    const model = await new LinearSVC(settings).fit(DataFrame.fromRows([...rows, ...rows]), {
      engine: inline({ partitions: 3 }),
    });
    // No row is held in a table of half as many values, which has the same best fit.
    const plain = await fit(settings, DataFrame.fromRows(rows));
    expect(model.converged).toBe(true);
    expectClose([lossOf(model)], [model.summary.objectiveHistory.at(-1)], 1e-12);
    expectClose([lossOf(model)], [lossOf(plain)], 1e-8);
  });
});

test('a fit that says it has converged is at the minimum, with uneven weights and a feature of one row', async () => {
  for (let seed = 0; seed < 40; seed++) {
    const { features, labels } = randomTable(seed, 1000, 5, (margin, draw) => Number(margin + 4 * draw > 2));
    const data = DataFrame.fromRows(
      features.map((row, i) => ({
        features: row.with(1, Number(i === seed)),
        label: labels[i],
        w: Math.exp(2 * normalAt(seed, i)),
      })),
    );
    const [usual, exact] = await Promise.all(
      [1e-6, 1e-12].map((tol) => fit({ regParam: 1e-4, weightCol: 'w', tol }, data)),
    );
    expect(usual.converged).toBe(true);
    expect(usual.summary.objectiveHistory.at(-1) / exact.summary.objectiveHistory.at(-1)).toBeLessThan(
      1 + 2e-6,
    );
  }
});

// Half the squared length of the widest margin's plane, from SciPy's non-negative least squares.
test.each([
  [0, 4.86115165],
  [3, 42.1264922],
  [6, 34.571237],
])(
  'a weak penalty does not pass for convergence, on separable rows far from 0 (seed %i)',
  async (seed, minimum) => {
    const { features, labels } = randomTable(seed, 100, 30, (margin) => Number(margin > 0));
    const data = DataFrame.fromRows(
      features.map((row, i) => ({ features: row.map((x) => x + 50), label: labels[i] })),
    );
    for (const regParam of [1e-4, 1e-6]) {
      const model = await fit({ regParam, fitIntercept: false, standardization: false }, data);
      expect(model.converged).toBe(true);
      expectClose([model.summary.objectiveHistory.at(-1) / regParam / minimum], [1], 1e-6);
    }
  },
);

test('Hessians from rounded rows lead to the plane that sparse rows give', async () => {
  const { features, labels, data } = randomTable(6, 4000, 64, (margin, draw) =>
    Number(margin > 4 * draw - 2),
  );
  const estimator = new LinearSVC({ regParam: 0.01, tol: 1e-9 });
  const { engine, precisions } = watchingGrams();
  const model = await estimator.fit(data, { engine });
  const exact = await estimator.fit(
    DataFrame.fromRows(
      features.map((row, i) => ({ features: Vectors.sparse(64, [...row.keys()], row), label: labels[i] })),
    ),
  );
  expect(precisions).toContain('integer');
  expectClose([model.summary.objectiveHistory.at(-1)], [exact.summary.objectiveHistory.at(-1)], 1e-8);
  expectClose(model.coefficients, exact.coefficients, 1e-3);
});

test('two points are split half way, with margins of 1', async () => {
  const data = DataFrame.fromRows([0, 1].map((label) => ({ features: 1e9 + 4 * label, label })));
  const model = await fit({ regParam: 1e-3, tol: 1e-10 }, data);
  expectClose([...model.coefficients, ...model.predictRaw(1e9 + 4)], [0.5, -1, 1]);
});

test('the threshold applies to the margin, in the summary too', async () => {
  const model = await fit({ regParam: 0.1, threshold: 0.4 }, peerTable('binary'));
  const { features, binary } = peers.columns;
  const expected = features.map((x) => Number(model.predictRaw(x).get(1) > 0.4));
  expect(features.map((x) => model.predict(x))).toEqual(expected);
  expect(model.summary.accuracy).toBe(expected.filter((label, row) => label === binary[row]).length / 60);
  expect(model.summary.areaUnderROC).toBeCloseTo(
    (await model.evaluate(peerTable('binary'))).areaUnderROC,
    12,
  );
});

test('one label is predicted everywhere, with a warning', async () => {
  const model = await fit(
    {},
    peerTable('binary').withColumn('label', () => 1),
  );
  expect([model.predict([9, -9, 9]), codesOf(model)]).toEqual([1, ['CONSTANT_LABEL']]);
});

test('a third class is refused by row, and too few iterations are reported', async () => {
  await expect(fit({}, peerTable('three'))).rejects.toThrow(/value 2 in row \d+.*OneVsRest/);
  expect((await fit({ maxIter: 1 }, peerTable('binary'))).converged).toBe(false);
});

test('a class that is too rare to set apart takes few passes', async () => {
  const rows = 40_000;
  const data = DataFrame.fromColumns({
    features: Array.from({ length: rows }, (_, row) => [0, 1, 2].map((j) => normalAt(j, row))),
    label: Array.from({ length: rows }, (_, row) => Number(normalAt(0, row) + normalAt(3, row) > 3.3)),
  });
  let passes = 0;
  const engine = watching((task) => (passes += Number(task.name === 'smoothedHinge')));
  const model = await new LinearSVC({ regParam: 0.1 }).fit(data, { engine });
  // The plane that calls every row 0 costs each rare row a loss of 2.
  const rare = data.filter(({ label }) => label === 1).numRows;
  expectClose([model.summary.objectiveHistory.at(-1)], [(2 * rare) / rows]);
  expect(passes).toBeLessThan(35);
});
