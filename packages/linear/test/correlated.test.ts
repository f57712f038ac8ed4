// Fits to features that are many and correlated, where first-order methods need many steps.
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { LinearRegression, LinearSVC, LogisticRegression } from '../src/index.ts';
import {
  correlatedTable,
  expectClose,
  fitWithTasks,
  frameOf,
  meanGradient,
  range,
  watching,
  widened,
} from './tables.ts';

test('L-BFGS on a long table reaches the fit of the normal equations in few iterations', async () => {
  const { features, labels } = correlatedTable(3000, 60);
  const data = frameOf(features, labels);
  const exact = await new LinearRegression().fit(data);
  const model = await new LinearRegression({ solver: 'l-bfgs', maxIter: 65 }).fit(data);
  expect(model.converged).toBe(true);
  expectClose([model.summary.meanSquaredError / exact.summary.meanSquaredError], [1], 1e-6);
});

test.each([true, false])(
  'the ascent alone reaches the minimum of the interior-point method, with fitIntercept %s',
  async (fitIntercept) => {
    const { features, labels } = correlatedTable(1000, 150);
    const estimator = new LinearSVC({ regParam: 5e-4, fitIntercept });
    const interior = await fitWithTasks(estimator, frameOf(features, labels));
    const ascent = await fitWithTasks(estimator, frameOf(features.map(widened), labels));
    expect(['climb', 'advanceRows'].map((name) => interior.names.has(name))).toEqual([false, true]);
    expect(['climb', 'dropRows'].map((name) => ascent.names.has(name))).toEqual([true, false]);
    const [reached, least] = [ascent, interior].map(({ model }) => model.summary.objectiveHistory.at(-1));
    expectClose([reached / least], [1], 1e-6);
  },
);

test("Huber's fit converges within the default iterations, even with a copied feature", async () => {
  const features = correlatedTable(1500, 500).features.map((row) => [...row, row[0]]);
  const labels = features.map(([a, b], i) => a - b + normalAt(5, i) * (i % 20 ? 1 : 30));
  const model = await new LinearRegression({ loss: 'huber' }).fit(frameOf(features, labels));
  const clipped = labels.map((label, i) =>
    Math.min(Math.max((model.predict(features[i]) - label) / model.scale, -1.35), 1.35),
  );
  expect(model.converged).toBe(true);
  // At the minimum, the clipped residuals are at right angles to every feature, and have a mean square of 1.
  expectClose(
    meanGradient(features, (i) => clipped[i]),
    Array(502).fill(0),
    1e-3,
  );
  expectClose([clipped.reduce((sum, u) => sum + u * u, 0) / 1500], [1], 1e-3);
});

describe('a fit that takes its middle steps in single precision', () => {
  const table = correlatedTable(4000, 256);

  /** The model, and for each pass whether it was in single precision. */
  async function watchedFit(estimator, data) {
    const passes = [];
    const engine = watching((_, input) => input?.settings && passes.push(Boolean(input.isSingle)));
    const model = await estimator.fit(data, { engine });
    expect([model.converged, passes.includes(true), passes.at(-1)]).toEqual([true, true, false]);
    return model;
  }

  test.each([1, 1e-42, 1e45])(
    'meets the normal equations to nine digits, with labels of about %d',
    async (unit) => {
      const data = frameOf(
        table.features,
        table.labels.map((label) => label * unit),
      );
      const exact = await new LinearRegression().fit(data);
      const model = await watchedFit(
        new LinearRegression({ solver: 'l-bfgs', tol: 1e-11, maxIter: 500 }),
        data,
      );
      expectClose([model.summary.meanSquaredError / exact.summary.meanSquaredError], [1], 1e-9);
    },
  );

  test.each([1, 1e60])(
    'reaches the multinomial minimum, where a row without weight holds %d',
    async (value) => {
      const labels = table.labels.map((label, i) => label + 2 * (i % 2));
      const rows = labels.map((label, i) => ({ features: table.features[i], label, w: 1 }));
      const data = DataFrame.fromRows([...rows, { features: Array(256).fill(value), label: 0, w: 0 }]);
      const params = { regParam: 0.01, standardization: false, weightCol: 'w', tol: 1e-12, maxIter: 500 };
      const model = await watchedFit(new LogisticRegression(params), data);
      const chances = table.features.map((row) => model.predictProbability(row).get(1));
      const pulls = range(256).map((j) => -0.01 * model.coefficientMatrix.get(1, j));
      expectClose(
        meanGradient(table.features, (i) => chances[i] - Number(labels[i] === 1)),
        [...pulls, 0],
        1e-6,
      );
    },
  );
});
