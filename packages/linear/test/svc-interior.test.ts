import { inline, threads } from '@kindling-ml/compute';
import { Vectors, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinearSVC } from '../src/index.ts';
import { expectClose, fitWithTasks, lossOf, randomTable, range } from './tables.ts';

const noisy = (margin, draw) => Number(margin > 4 * draw - 2);

async function watchedFit(params, rows) {
  const { model, names } = await fitWithTasks(new LinearSVC(params), DataFrame.fromRows(rows));
  return { model, wentInside: names.has('advanceRows'), hasMultiplied: names.has('smoothedHinge') };
}

/** One-hot factors, of which most levels are rare. */
function factors(count, levels, numFactors = 2) {
  return range(count).map((row) => {
    const own = range(numFactors).map(
      (k) => levels * k + Math.floor(levels * randomAt(k < 2 ? k : k + 1, row) ** 3),
    );
    const label = noisy(Math.sin(own[0]) + Math.cos(own[1]), randomAt(2, row));
    return {
      features: Vectors.sparse(
        numFactors * levels,
        own,
        own.map(() => 1),
      ),
      label,
      w: row % 4,
    };
  });
}

test('on padded rows, it finds the minimum that the method of multipliers finds for the narrow ones', async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(1, 0.02, 1e-5, 0),
    fitIntercept: fc.boolean(),
    standardization: fc.boolean(),
    weightCol: fc.constantFrom('w', undefined),
    tol: fc.constant(1e-9),
  });
  await fc.assert(
    fc.asyncProperty(fc.nat(1000), fc.integer({ min: 3, max: 11 }), settings, async (seed, size, params) => {
      const { features, labels } = randomTable(seed, 120, size, noisy);
      const rows = features.map((row, i) => ({
        features: row.map((x, j) => (x + 1) * 10 ** (j % 3)),
        label: labels[i],
        w: [0, 1e-3, 1, 40][i % 4],
      }));
      const narrow = await watchedFit(params, rows);
      const padded = await watchedFit(
        params,
        rows.map((row) => ({ ...row, features: [...row.features, ...Array(70).fill(0)] })),
      );
      expect([narrow.wentInside, padded.wentInside, padded.model.converged]).toEqual([false, true, true]);
      expectClose([lossOf(padded.model)], [lossOf(narrow.model)], 1e-8);
    }),
    { numRuns: 30 },
  );
});

// The minima are those of Clarabel, a solver of quadratic programs, with a tolerance of 1e-11.
test.each([
  [{ regParam: 1e-5 }, 0.565341913],
  [{ regParam: 1e-5, weightCol: 'w' }, 0.496012421],
  [{ regParam: 0 }, 0.565333333],
])("rare levels reach the peer's minimum in a few iterations: %o", async (params, minimum) => {
  const fit = await watchedFit({ ...params, maxIter: 10 }, factors(1500, 100));
  expect([fit.wentInside, fit.hasMultiplied, fit.model.converged]).toEqual([true, false, true]);
  expectClose([lossOf(fit.model) / minimum], [1], 1e-6);
  // A level that occurs with one class alone could have any large coefficient.
  expect(Math.max(...fit.model.coefficients.values.map(Math.abs))).toBeLessThan(30);
});

// The minima are those of the linear program, by HiGHS.
test.each([
  ['of three sizes', (row) => [0, 1e-3, 1, 40][row % 4], 0.336017950782],
  ['of which one outweighs the rest', (row) => (row ? 1 : 1e5), 0.00835476211588],
  ['that are next to nothing', (row) => [1, 1e-320, 1, 1e-200, 1e-12][row % 5], 0.353333333333],
])('it needs no other solver for weights %s', async (_, weightOf, minimum) => {
  const rows = factors(1500, 100).map((row, i) => ({ ...row, w: weightOf(i) }));
  const { model, wentInside, hasMultiplied } = await watchedFit({ weightCol: 'w' }, rows);
  expect([wentInside, hasMultiplied, model.converged]).toEqual([true, false, true]);
  expectClose([lossOf(model) / minimum], [1], 1e-6);
});

test('it takes over from L-BFGS, once that has taken as long as it would', async () => {
  const { model, wentInside, hasMultiplied } = await watchedFit({ tol: 1e-12 }, factors(2000, 100, 5));
  expect([hasMultiplied, wentInside, model.converged]).toEqual([true, true, true]);
});

test('a tolerance that rounding denies it is met by the method of multipliers', async () => {
  const { model, wentInside, hasMultiplied } = await watchedFit(
    { regParam: 1e-5, tol: 0 },
    factors(1500, 50),
  );
  expect([wentInside, hasMultiplied, model.converged]).toEqual([true, true, true]);
});

test('threads and partitions give the same plane', async () => {
  const data = DataFrame.fromRows(factors(1500, 50));
  const estimator = new LinearSVC({ regParam: 1e-3, weightCol: 'w' });
  const alone = await estimator.fit(data, { engine: inline() });
  for (const engine of [threads({ workers: 3 }), inline({ partitions: 5 })])
    expectClose((await estimator.fit(data, { engine })).coefficients, alone.coefficients, 1e-7);
});

test('maxIter bounds it, and one class is predicted everywhere', async () => {
  const rows = factors(500, 50);
  const { model: cut, wentInside } = await watchedFit({ maxIter: 2 }, rows);
  expect([wentInside, cut.converged, cut.summary.totalIterations]).toEqual([true, false, 2]);
  const { model } = await watchedFit(
    {},
    rows.map((row) => ({ ...row, label: 1 })),
  );
  expect([model.converged, rows.every((row) => model.predict(row.features) === 1)]).toEqual([true, true]);
});
