import { inline, threads } from '@kindling-ml/compute';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LogisticRegression } from '../src/index.ts';
import { documents, expectClose, fitWithTasks, range } from './tables.ts';

async function watchedFit(params, rows) {
  const estimator = new LogisticRegression({ standardization: false, ...params });
  const { model, names } = await fitWithTasks(estimator, DataFrame.fromRows(rows));
  return { model, solvers: ['climb', 'binomialLoss'].filter((name) => names.has(name)) };
}

/** The objective at a model, and a bound on how far that is above the least, from the gradient and the penalty. */
function standing({ coefficients: { values }, intercept }, rows, { regParam, weightCol }) {
  const weightOf = (row) => (weightCol ? row[weightCol] : 1);
  const total = rows.reduce((sum, row) => sum + weightOf(row), 0);
  const gradient = values.map((value) => regParam * value);
  let [objective, interceptSlope] = [values.reduce((sum, value) => sum + (regParam / 2) * value ** 2, 0), 0];
  for (const row of rows) {
    const { indices, values: entries } = row.features;
    const margin = entries.reduce((sum, entry, k) => sum + entry * values[indices[k]], intercept);
    const share = weightOf(row) / total;
    const slope = share * (1 / (1 + Math.exp(-margin)) - row.label);
    objective += share * Math.log1p(Math.exp(row.label ? -margin : margin));
    interceptSlope += slope;
    entries.forEach((entry, k) => (gradient[indices[k]] += slope * entry));
  }
  return { objective, interceptSlope, excess: gradient.reduce((sum, g) => sum + g * g, 0) / (2 * regParam) };
}

test('on short text the ascent alone reaches the minimum, and reports its objective', async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(0.01, 1e-4, 1e-8),
    fitIntercept: fc.boolean(),
    weightCol: fc.constantFrom('w', undefined),
  });
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 300, max: 700 }), settings, async (count, params) => {
      const rows = documents(count, 3000);
      const { model, solvers } = await watchedFit({ ...params, tol: 1e-9 }, rows);
      const { objective, excess, interceptSlope } = standing(model, rows, params);
      expect([solvers, model.converged]).toEqual([['climb'], true]);
      expect(model.summary.objectiveHistory.at(-1) / objective).toBeCloseTo(1, 9);
      expect(excess / objective).toBeLessThan(1e-8);
      if (params.fitIntercept) expect(Math.abs(interceptSlope) / objective).toBeLessThan(1e-4);
      else expect(model.intercept).toBe(0);
    }),
    { numRuns: 20 },
  );
});

test.each([true, false])(
  'with standardization and fitIntercept %s, it agrees with L-BFGS',
  async (fitIntercept) => {
    const rows = documents(600, 2 ** 16);
    const params = { regParam: 0.5, standardization: true, fitIntercept, weightCol: 'w', tol: 1e-11 };
    const [climbed, searched] = [
      await watchedFit(params, rows),
      await watchedFit({ ...params, maxIter: 39 }, rows),
    ];
    expect([climbed.solvers, searched.solvers]).toEqual([['climb'], ['binomialLoss']]);
    expectClose(climbed.model.coefficients, searched.model.coefficients, 1e-4);
    const [own, other] = [climbed, searched].map(({ model }) => model.summary.objectiveHistory);
    expectClose([own[0], own.at(-1)], [other[0], other.at(-1)], 1e-9);
    expect([...own]).toEqual([...own].sort((a, b) => b - a));
  },
);

test.each([
  ['rows that repeat with the other label', { regParam: 1e-6, maxIter: 2000, tol: 1e-11 }, true],
  ['a tolerance that is finer than the gap can show', { regParam: 0.01, tol: 0 }, false],
])('%s: L-BFGS takes over', async (_, params, repeats) => {
  const own = documents(400, 3000);
  const rows = [...own, ...range(repeats ? 200 : 0).map((i) => ({ ...own[i], label: 1 - own[i].label }))];
  const { model, solvers } = await watchedFit(params, rows);
  const { objective, excess } = standing(model, rows, params);
  expect([solvers, model.converged]).toEqual([['climb', 'binomialLoss'], true]);
  expect(excess / objective).toBeLessThan(1e-5);
});

test.each([
  ['an L1 penalty', { regParam: 0.01, elasticNetParam: 0.5 }],
  ['no penalty', {}],
  ['the multinomial family', { regParam: 0.01, family: 'multinomial' }],
])('%s is left to the other solvers', async (_, params) => {
  expect((await watchedFit(params, documents(400, 3000))).solvers).not.toContain('climb');
});

test('threads and partitions give the same plane', async () => {
  const data = DataFrame.fromRows(documents(900, 3000));
  const estimator = new LogisticRegression({ regParam: 0.1, weightCol: 'w' });
  const alone = await estimator.fit(data, { engine: inline() });
  for (const engine of [threads({ workers: 3 }), inline({ partitions: 5 })])
    expectClose((await estimator.fit(data, { engine })).coefficients, alone.coefficients, 1e-9);
});
