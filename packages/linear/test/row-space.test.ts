import { inline, threads } from '@kindling-ml/compute';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinearRegression, LinearSVC, LogisticRegression } from '../src/index.ts';
import { expectClose, fitWithTasks, lossOf, meanGradient, randomTable, range } from './tables.ts';

const [COUNT, SIZE] = [60, 4400];
// The last row repeats the first, and one column is empty.
const { features, labels: signals } = randomTable(1, COUNT, SIZE, (margin, draw) => margin + draw);
features[COUNT - 1] = features[0];
for (const row of features) row[7] = 0;
const classesOf = (count) => signals.map((signal) => Math.floor(Math.abs(3 * signal)) % count);

function tableOf(labels, rows = features, vectorOf = (row) => row) {
  return DataFrame.fromRows(rows.map((row, i) => ({ features: vectorOf(row), label: labels[i], w: i % 4 })));
}

test('a fit to the square table has the minimum and the margins of a fit to the sparse rows', async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(3, 0.05),
    fitIntercept: fc.boolean(),
    standardization: fc.boolean(),
    weightCol: fc.constantFrom('w', undefined),
    tol: fc.constant(1e-11),
    maxIter: fc.constant(1000),
  });
  const kinds = fc.constantFrom([LinearSVC, 2], [LogisticRegression, 2], [LogisticRegression, 3]);
  await fc.assert(
    fc.asyncProperty(kinds, settings, async ([Estimator, count], params) => {
      const estimator = new Estimator(params);
      const square = await fitWithTasks(estimator, tableOf(classesOf(count)));
      const sparse = tableOf(classesOf(count), features, (row) => Vectors.sparse(SIZE, range(SIZE), row));
      const direct = await fitWithTasks(estimator, sparse);
      expect([square, direct].map(({ names }) => names.has('listTargets'))).toEqual([true, false]);
      expect(square.model.converged).toBe(true);
      expectClose([lossOf(square.model) / lossOf(direct.model)], [1], 1e-7);
      for (const row of features.slice(0, 8))
        expectClose(square.model.predictRaw(row).values, direct.model.predictRaw(row).values, 1e-3);
    }),
    { numRuns: 8 },
  );
});

test.each([
  ['like sizes', (x) => x, true],
  ['one column that drowns the others', (x, j) => (j === 0 ? 1e8 * x : x), false],
])('logistic regression ends where the gradient is 0: %s', async (_, change, isSquare) => {
  const [rows, labels] = [features.map((row) => row.map(change)), classesOf(2)];
  const estimator = new LogisticRegression({
    regParam: 0.1,
    standardization: false,
    tol: 1e-13,
    maxIter: 1000,
  });
  const { model, names } = await fitWithTasks(estimator, tableOf(labels, rows));
  expect([names.has('productsOfRows'), names.has('listTargets')]).toEqual([true, isSquare]);
  const pulls = meanGradient(rows, (i) => labels[i] - model.predictProbability(rows[i]).get(1));
  expectClose(pulls.slice(1), [...model.coefficients.values.slice(1).map((x) => 0.1 * x), 0], 1e-6);
});

test('ridge regression on more features than the normal equations take is still exact', async () => {
  const { model, names } = await fitWithTasks(
    new LinearRegression({ regParam: 0.1, standardization: false }),
    tableOf(signals),
  );
  expect([names.has('productsOfRows'), model.converged]).toEqual([true, true]);
  const mean = signals.reduce((a, b) => a + b) / COUNT;
  const deviation = Math.sqrt(signals.reduce((sum, y) => sum + (y - mean) ** 2, 0) / (COUNT - 1));
  const pulls = meanGradient(features, (i) => signals[i] - model.predict(features[i]));
  expectClose(pulls, [...model.coefficients.values.map((x) => (0.1 / deviation) * x), 0], 1e-10);
  const asked = await fitWithTasks(
    new LinearRegression({ regParam: 0.1, solver: 'l-bfgs' }),
    tableOf(signals),
  );
  expect(asked.names.has('productsOfRows')).toBe(false);
});

test('every engine finds the same coefficients, and the summary is of the rows themselves', async () => {
  const [data, estimator] = [tableOf(classesOf(3)), new LogisticRegression({ regParam: 0.1, tol: 1e-12 })];
  const alone = await estimator.fit(data, { engine: inline() });
  expect(alone.summary.accuracy).toBe((await alone.evaluate(data)).accuracy);
  for (const engine of [threads({ workers: 3 }), inline({ partitions: 11 })])
    expectClose(
      (await estimator.fit(data, { engine })).coefficientMatrix.values,
      alone.coefficientMatrix.values,
      1e-7,
    );
});

test('a fit to the square table can be cancelled', async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(new LinearSVC({ regParam: 0.1 }).fit(tableOf(classesOf(2)), options)).rejects.toMatchObject({
    code: 'CANCELLED',
  });
});
