import { inline, threads } from '@kindling-ml/compute';
import { modelFromJSON } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { LinearRegression } from '../src/index.ts';
import '../src/register.ts';
import { solveByGradients } from '../src/regression/sparse-ridge.ts';
import { expectAlike, factorTables } from './factor-tables.ts';

vi.mock('../src/regression/sparse-ridge.ts', { spy: true });

const SIZE = 750;

test('a ridge on many sparse columns has the solution and the tests of the factorised matrix', async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(1e-5, 0.01, 5),
    fitIntercept: fc.boolean(),
    standardization: fc.boolean(),
    weightCol: fc.constantFrom('weight', undefined),
  });
  const engines = fc.constantFrom(inline(), threads({ workers: 2 }));
  await fc.assert(
    fc.asyncProperty(fc.nat(1000), settings, engines, async (seed, params, engine) => {
      const { values, sparse, dense } = factorTables(
        { seed, rows: 3000, levels: [5, 240, 250, 250] },
        (signal, draw) => signal + 3 * draw,
      );
      const estimator = new LinearRegression(params);
      const expected = await estimator.fit(dense);
      const model = await estimator.fit(sparse, { engine });
      // The tests are made later, and must not see this.
      values.fill(7);
      const { summary } = modelFromJSON<typeof model>(JSON.stringify(model));
      expectAlike(
        [...model.coefficients, model.intercept],
        [...expected.coefficients, expected.intercept],
        1e-6,
      );
      expectAlike(summary.coefficientStandardErrors, expected.summary.coefficientStandardErrors, 1e-6);
      expectAlike(summary.objectiveHistory, expected.summary.objectiveHistory, 1e-9);
      expectAlike(model.summary.residuals, expected.summary.residuals, 1e-6);
      expect(summary.degreesOfFreedom).toBe(expected.summary.degreesOfFreedom);
    }),
    { numRuns: 12 },
  );
  const outcomes = vi.mocked(solveByGradients).mock.settledResults.map(({ value }) => value !== undefined);
  expect(outcomes.filter(Boolean).length).toBeGreaterThan(5);
});

test('a search that would be slow hands over to the factorisation', async () => {
  // Neighbouring columns share most of their rows, which spreads the eigenvalues out.
  const rows = Array.from({ length: 4 * SIZE }, (_, row) => {
    const first = row % (SIZE - 2);
    return {
      features: { size: SIZE, indices: [first, first + 1, first + 2], values: [1, -2, 1] },
      label: normalAt(1, row),
    };
  });
  const data = DataFrame.fromRows(rows);
  const model = await new LinearRegression({
    regParam: 1e-5,
    fitIntercept: false,
    standardization: false,
  }).fit(data);
  expect(vi.mocked(solveByGradients).mock.settledResults.at(-1)).toEqual({
    type: 'fulfilled',
    value: undefined,
  });
  // At the minimum, each column's mean product with the residuals balances its penalty.
  const { residuals } = model.summary;
  const pulls = new Array(SIZE).fill(0);
  rows.forEach(({ features }, row) =>
    features.indices.forEach((j, k) => (pulls[j] += (features.values[k] * residuals[row]) / rows.length)),
  );
  const mean = rows.reduce((sum, { label }) => sum + label, 0) / rows.length;
  const deviation = Math.sqrt(rows.reduce((sum, { label }) => sum + (label - mean) ** 2, 0) / rows.length);
  expectAlike(
    pulls,
    [...model.coefficients].map((b) => (1e-5 * b) / deviation),
    1e-6,
  );
});
