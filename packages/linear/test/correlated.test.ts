// Fits to features that are many and correlated, where first-order methods need many steps.
import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { LinearRegression, LinearSVC } from '../src/index.ts';
import { expectClose, fitWithTasks, meanGradient, range, widened } from './tables.ts';

/** Features that share twelve causes, each weaker than the last. */
function tableOf(rows, size) {
  const loadings = range(size).map((j) => range(12).map((k) => normalAt(1, 12 * j + k) * 0.8 ** k));
  const features = range(rows).map((i) => {
    const causes = range(12).map((k) => normalAt(2, 12 * i + k));
    return loadings.map((own, j) =>
      own.reduce((sum, loading, k) => sum + loading * causes[k], normalAt(3, i * size + j) / (2 + j / 20)),
    );
  });
  const labels = features.map(([a, b, c], i) => Number(a - b + c > 6 * randomAt(4, i) - 3));
  return { features, labels };
}
const frameOf = ({ features, labels }, change = (row) => row) =>
  DataFrame.fromRows(labels.map((label, i) => ({ features: change(features[i]), label })));

test('L-BFGS on a long table reaches the fit of the normal equations in few iterations', async () => {
  const data = frameOf(tableOf(3000, 60));
  const exact = await new LinearRegression().fit(data);
  const model = await new LinearRegression({ solver: 'l-bfgs', maxIter: 65 }).fit(data);
  expect(model.converged).toBe(true);
  expectClose([model.summary.meanSquaredError / exact.summary.meanSquaredError], [1], 1e-6);
});

test.each([true, false])(
  'the ascent alone reaches the minimum of the interior-point method, with fitIntercept %s',
  async (fitIntercept) => {
    const table = tableOf(1000, 150);
    const estimator = new LinearSVC({ regParam: 5e-4, fitIntercept });
    const interior = await fitWithTasks(estimator, frameOf(table));
    const ascent = await fitWithTasks(estimator, frameOf(table, widened));
    expect(['climb', 'advanceRows'].map((name) => interior.names.has(name))).toEqual([false, true]);
    expect(['climb', 'dropRows'].map((name) => ascent.names.has(name))).toEqual([true, false]);
    const [reached, least] = [ascent, interior].map(({ model }) => model.summary.objectiveHistory.at(-1));
    expectClose([reached / least], [1], 1e-6);
  },
);

test("Huber's fit converges within the default iterations, even with a copied feature", async () => {
  const features = tableOf(1500, 500).features.map((row) => [...row, row[0]]);
  const labels = features.map(([a, b], i) => a - b + normalAt(5, i) * (i % 20 ? 1 : 30));
  const model = await new LinearRegression({ loss: 'huber' }).fit(frameOf({ features, labels }));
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
