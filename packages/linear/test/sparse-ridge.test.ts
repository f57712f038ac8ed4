import { inline, threads } from '@kindling-ml/compute';
import { modelFromJSON, randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { LinearRegression } from '../src/index.ts';
import '../src/register.ts';
import { solveByGradients } from '../src/regression/sparse-ridge.ts';

vi.mock('../src/regression/sparse-ridge.ts', { spy: true });

const [ROWS, LEVELS] = [3000, [5, 40, 700]];
const SIZE = 2 + 5 + 40 + 700;

/** A measure far from 0, an empty column, and three factors with all their levels, of which some never occur. */
function tablesOf(seed: number) {
  const [indices, values, dense] = [
    new Int32Array(4 * ROWS),
    new Float64Array(4 * ROWS),
    new Float64Array(ROWS * SIZE),
  ];
  const label = new Float64Array(ROWS).map((_, row) => normalAt(seed, row));
  for (let row = 0; row < ROWS; row++) {
    let first = 2;
    const levels = LEVELS.map(
      (count, k) => (first += count) - 1 - Math.floor(count * randomAt(seed + k + 1, row) ** 2),
    );
    [0, ...levels].forEach((j, k) => {
      indices[4 * row + k] = j;
      dense[row * SIZE + j] = values[4 * row + k] = k > 0 ? 1 : 30 + normalAt(seed + 5, row);
      label[row] += values[4 * row + k] * Math.sin(j + 1);
    });
  }
  const offsets = Int32Array.from({ length: ROWS + 1 }, (_, row) => 4 * row);
  const weight = label.map((_, row) => row % 4);
  const frameOf = (column) =>
    DataFrame.fromColumns({ features: { type: 'vector', size: SIZE, ...column }, label, weight });
  return {
    values,
    sparse: frameOf({ layout: 'sparse', offsets, indices, values }),
    dense: frameOf({ layout: 'dense', values: dense }),
  };
}

function expectAlike(found: Iterable<number>, expected: Iterable<number>, share: number) {
  const [ours, theirs] = [[...found], [...expected]];
  expect(ours.map(Number.isNaN)).toEqual(theirs.map(Number.isNaN));
  const largest = (values: number[]) => Math.max(...values.map((value) => Math.abs(value) || 0));
  expect(largest(ours.map((value, j) => value - theirs[j]))).toBeLessThan(share * largest(theirs));
}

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
      const { values, sparse, dense } = tablesOf(seed);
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
