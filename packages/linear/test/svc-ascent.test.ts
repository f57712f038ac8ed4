import { inline, threads } from '@kindling-ml/compute';
import { Vectors, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LinearSVC } from '../src/index.ts';
import { documents, expectClose, fitWithTasks, lossOf, randomTable, watching, widened } from './tables.ts';

const noisy = (margin, draw) => Number(margin > 4 * draw - 2);

async function watchedFit(params, rows) {
  const { model, names } = await fitWithTasks(new LinearSVC(params), DataFrame.fromRows(rows));
  return { model, names, hasClimbed: names.has('climb'), hasMultiplied: names.has('smoothedHinge') };
}

test("on widened rows, the ascent finds the plane that Newton's method finds for the narrow ones", async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(1, 0.1, 0.02),
    fitIntercept: fc.boolean(),
    standardization: fc.boolean(),
    weightCol: fc.constantFrom('w', undefined),
  });
  await fc.assert(
    fc.asyncProperty(fc.nat(1000), fc.integer({ min: 3, max: 11 }), settings, async (seed, size, params) => {
      const { features, labels } = randomTable(seed, 80, size, noisy);
      const rows = features.map((row, i) => ({
        features: row.map((x, j) => (i % 7 === 0 || (i + j) % 3 === 0 ? 0 : x + 1)),
        label: labels[i],
        w: i % 4,
      }));
      const narrow = await watchedFit({ ...params, tol: 1e-11 }, rows);
      const wide = await watchedFit(
        { ...params, tol: 1e-11 },
        rows.map((row) => ({ ...row, features: widened(row.features) })),
      );
      expect([narrow.hasClimbed, wide.hasClimbed, wide.model.converged]).toEqual([false, true, true]);
      expectClose([lossOf(wide.model)], [lossOf(narrow.model)], 1e-9);
      expectClose(wide.model.coefficients, narrow.model.coefficients, 1e-4);
    }),
    { numRuns: 25 },
  );
});

const shortTable = (change) => {
  const { features, labels } = randomTable(3, 400, 131, noisy);
  return features.map((row, i) => ({ features: row.map(change), label: labels[i] }));
};

/** The objective of a fit without standardization, from its predictions. */
function objectiveOf(model, rows, { regParam, weightCol }) {
  const weightOf = (row) => (weightCol ? row[weightCol] : 1);
  const hinge = (row) => weightOf(row) * Math.max(0, 1 - model.predictRaw(row.features).get(row.label));
  const sum = (term) => rows.reduce((total, row) => total + term(row), 0);
  return (
    sum(hinge) / sum(weightOf) + (regParam / 2) * model.coefficients.values.reduce((a, b) => a + b * b, 0)
  );
}

// The minima are those of libsvm, through scikit-learn's SVC with a linear kernel and a tolerance of 1e-9.
const CASES = [
  ['text', documents(1500, 3000), { regParam: 1e-3 }, 0.030836232],
  ['hashed, weighted text', documents(1500, 2 ** 16), { regParam: 0.01, weightCol: 'w' }, 0.46571032],
  ['a short dense table, far from 0', shortTable((x) => x + 1e6), { regParam: 1 }, 0.71161665],
];

test.each(CASES)("%s: the ascent alone reaches libsvm's minimum", async (_, rows, params, minimum) => {
  const { model, hasClimbed, hasMultiplied } = await watchedFit({ ...params, standardization: false }, rows);
  expect([hasClimbed, hasMultiplied, model.converged]).toEqual([true, false, true]);
  expectClose([objectiveOf(model, rows, params) / minimum, lossOf(model) / minimum], [1, 1], 1e-6);
});

test('a long one-hot table goes to the ascent if it is sparse and well penalised, and gets the same minimum', async () => {
  const [count, size] = [16_000, 150];
  const rows = Array.from({ length: count }, (_, row) => {
    const levels = [0, 1].map((k) => 75 * k + Math.floor(75 * randomAt(k, row) ** 2));
    const margin = Math.sin(levels[0]) + Math.cos(levels[1]);
    return { features: Vectors.sparse(size, levels, [1, 1]), label: noisy(margin, randomAt(2, row)) };
  });
  const dense = rows.map((row) => ({ ...row, features: row.features.toArray() }));
  const fits = [
    await watchedFit({ regParam: 0.1 }, rows),
    await watchedFit({ regParam: 0.1 }, dense),
    await watchedFit({ regParam: 1e-5, maxIter: 1 }, rows),
  ];
  expect(fits.map((fit) => [fit.hasClimbed, fit.hasMultiplied])).toEqual([
    [true, false],
    [false, true],
    [false, false],
  ]);
  expect(fits[2].names.has('advanceRows')).toBe(true);
  expectClose([lossOf(fits[0].model)], [lossOf(fits[1].model)], 2e-6);
});

test('threads and partitions give the same plane, and leave the table whole', async () => {
  const data = DataFrame.fromRows(documents(3000, 3000));
  const estimator = new LinearSVC({ regParam: 0.1, weightCol: 'w' });
  const alone = await estimator.fit(data, { engine: inline() });
  for (const engine of [threads({ workers: 3 }), inline({ partitions: 5 }), inline()])
    expectClose((await estimator.fit(data, { engine })).coefficients, alone.coefficients, 1e-9);
});

test.each([
  ['columns of very unlike sizes', (x, j) => x * 10 ** (j % 5), true],
  ['a sparse column far from 0', (x, j) => x + (j === 0 ? 1e9 : 0), false],
])('%s: the method of multipliers takes over', async (_, change, isTried) => {
  const { features, labels } = randomTable(4, 300, 5, noisy);
  const rows = features.map((row, i) => ({ features: row.map(change), label: labels[i] }));
  const params = { regParam: 0.01, standardization: false };
  const narrow = await watchedFit(params, rows);
  const { model, hasClimbed, hasMultiplied } = await watchedFit(
    params,
    rows.map((row) => ({ ...row, features: widened(row.features) })),
  );
  expect([hasClimbed, hasMultiplied, model.converged]).toEqual([isTried, true, true]);
  expectClose([lossOf(model)], [lossOf(narrow.model)], 1e-6);
});

test('maxIter bounds the ascent, and one class is predicted everywhere', async () => {
  const rows = documents(500, 3000);
  const { model: cut } = await watchedFit({ regParam: 0.1, maxIter: 2 }, rows);
  expect([cut.converged, cut.summary.totalIterations]).toEqual([false, 2]);
  const { model } = await watchedFit(
    { regParam: 0.1 },
    rows.map((row) => ({ ...row, label: 1 })),
  );
  expect([model.converged, rows.every((row) => model.predict(row.features) === 1)]).toEqual([true, true]);
});

describe('a large dense table', () => {
  const [count, size] = [16_500, 259];
  const values = new Float64Array(count * size).map((_, at) => randomAt(1, at));

  /** The precision of each copy of the rows, and the objective that the model's own predictions give. */
  async function fit(features, labelOf, params) {
    const rows = Array.from({ length: count }, (_, i) => {
      const own = features.subarray(i * size, (i + 1) * size);
      return { features: own, label: labelOf(own, i), w: i % 3 };
    });
    const data = DataFrame.fromColumns({
      features: { type: 'vector', layout: 'dense', size, values: features },
      label: rows.map((row) => row.label),
      w: rows.map((row) => row.w),
    });
    const copies = [];
    const engine = watching(
      ({ name }, input) => name === 'gatherRows' && copies.push(input.isSingle ? 32 : 64),
    );
    const settings = { ...params, standardization: false, weightCol: 'w' };
    const model = await new LinearSVC(settings).fit(data, { engine });
    const objective = objectiveOf(model, rows, settings);
    expect(model.converged).toBe(true);
    expectClose([lossOf(model) / objective], [1], 1e-9);
    return { copies, objective };
  }

  test('is copied in single precision, unless tol is fine, and gets the same minimum', async () => {
    const labelOf = (row, i) => noisy(8 * (row[0] - row[size - 1]), randomAt(2, i));
    const single = await fit(values, labelOf, { regParam: 0.01 });
    const double = await fit(values, labelOf, { regParam: 0.01, tol: 1e-9 });
    expect([single.copies, double.copies]).toEqual([[32], [64]]);
    expectClose([single.objective / double.objective], [1], 1e-6);
  });

  test('is copied again in double precision if its classes are far apart', async () => {
    const apart = values.map((value, at) => (at % size === 0 ? value + 30 * (value > 0.5) : value));
    const { copies } = await fit(apart, (row) => Number(row[0] > 1), { regParam: 1e-3, tol: 1e-7 });
    expect(copies).toEqual([32, 64]);
  });
});
