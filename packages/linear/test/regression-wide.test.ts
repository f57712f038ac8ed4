import { inline } from '@kindling-ml/compute';
import { Vectors, modelFromJSON, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { Matrix, pseudoInverse } from 'ml-matrix';
import { expect, test } from 'vitest';
import { LinearRegression } from '../src/index.ts';
import '../src/register.ts';
import {
  codesOf,
  expectClose,
  quietly,
  randomTable,
  range,
  watching,
  watchingGrams,
  watchingTasks,
} from './tables.ts';

const noisy = (margin, uniform) => margin + uniform;

/** A table with columns of unlike scales, a constant one, a copy, and weights of which some are 0. */
function awkwardTable(seed, rows, size, isSparse) {
  const table = randomTable(seed, rows, size, noisy);
  const features = table.features.map((row) =>
    row
      .map((x, j) => (isSparse && j > 2 && Math.abs(x) < 1.5 ? 0 : x * 3 ** ((j % 5) - 2)))
      .with(5, 7)
      .with(6, row[0] / 9),
  );
  const weights = range(rows).map((i) => (i % 7 === 3 ? 0 : 0.5 + randomAt(seed + 3, i)));
  const sparse = (row) => {
    const stored = range(size).filter((j) => row[j] !== 0);
    return Vectors.sparse(
      size,
      stored,
      stored.map((j) => row[j]),
    );
  };
  const data = DataFrame.fromRows(
    features.map((row, i) => ({
      features: isSparse ? sparse(row) : row,
      label: table.labels[i],
      weight: weights[i],
    })),
  );
  return { features, labels: table.labels, weights, data };
}

/** How far a model is from the conditions for a minimum of the documented objective, and that objective. */
function judge(model, { features, labels, weights = labels.map(() => 1) }, divisorCut = 0) {
  const { regParam, elasticNetParam, standardization, fitIntercept } = model.params;
  const total = weights.reduce((a, b) => a + b);
  const mean = (of) => weights.reduce((sum, weight, i) => sum + weight * of(i), 0) / total;
  const deviation = (of) => {
    const centre = mean(of);
    return Math.sqrt((mean((i) => (of(i) - centre) ** 2) * total) / (total - divisorCut));
  };
  const coefficients = [...model.coefficients];
  const errors = features.map(
    (row, i) => row.reduce((sum, x, j) => sum + x * coefficients[j], model.intercept) - labels[i],
  );
  const ridge = (regParam * (1 - elasticNetParam)) / deviation((i) => labels[i]);
  let worst = fitIntercept ? Math.abs(mean((i) => errors[i])) : 0;
  let objective = mean((i) => errors[i] ** 2) / 2;
  coefficients.forEach((b, j) => {
    const unit = standardization ? deviation((i) => features[i][j]) : 1;
    const l1 = regParam * elasticNetParam * unit;
    const slope = mean((i) => errors[i] * features[i][j]) + ridge * unit * unit * b;
    worst = Math.max(worst, b === 0 ? Math.abs(slope) - l1 : Math.abs(slope + l1 * Math.sign(b)));
    objective += l1 * Math.abs(b) + (ridge * (unit * b) ** 2) / 2;
  });
  return { worst, objective };
}

test('penalised fits to wide tables reach the minimum, on any partitions', async () => {
  const settings = fc.record({
    regParam: fc.constantFrom(1e-4, 0.01, 0.3, 100),
    elasticNetParam: fc.constantFrom(0, 0.02, 0.5, 1),
    standardization: fc.boolean(),
    fitIntercept: fc.boolean(),
  });
  const shapes = fc.record({
    seed: fc.nat(1000),
    rows: fc.constantFrom(3, 41, 150),
    isSparse: fc.boolean(),
    partitions: fc.constantFrom(1, 4),
  });
  await fc.assert(
    fc.asyncProperty(settings, shapes, async (params, { seed, rows, isSparse, partitions }) => {
      const table = awkwardTable(seed, rows, 301, isSparse);
      const model = await new LinearRegression({ ...params, weightCol: 'weight', tol: 1e-10 }).fit(
        table.data,
        {
          ...quietly,
          engine: inline({ partitions }),
        },
      );
      const { worst, objective } = judge(model, table);
      expect(codesOf(model)).toEqual([]);
      expect(worst).toBeLessThan(1e-7);
      expect(model.summary.objectiveHistory.at(-1) / objective).toBeCloseTo(1, 6);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('a wide ridge fit has no degrees of freedom left, and NaN for every test', async () => {
  const { engine, names } = watchingTasks();
  const { data } = awkwardTable(1, 40, 300, false);
  const fitted = await new LinearRegression({ regParam: 0.1 }).fit(data, { engine });
  const { summary } = modelFromJSON(JSON.stringify(fitted));
  expect(names).toContain('sumRows');
  // The constant column is not fitted, and the intercept is.
  expect(summary.degreesOfFreedom).toBe(40 - 300);
  expect([...summary.coefficientStandardErrors]).toEqual(new Array(301).fill(NaN));
});

test('an unpenalised fit to a short table has the shortest standardised coefficients', async () => {
  const shapes = fc.record({
    seed: fc.nat(1000),
    rows: fc.constantFrom(3, 41, 100),
    isSparse: fc.boolean(),
    partitions: fc.constantFrom(1, 4),
    fitIntercept: fc.boolean(),
    hasCopy: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(shapes, async ({ seed, rows, isSparse, partitions, fitIntercept, hasCopy }) => {
      const table = awkwardTable(seed, rows, 301, isSparse);
      const copies = hasCopy ? [{ ...table.data.toRows()[0], label: 9, weight: 2 }] : [];
      const all = [...table.data.toRows(), ...copies];
      const model = await new LinearRegression({ fitIntercept, weightCol: 'weight' }).fit(
        DataFrame.fromRows(all),
        {
          ...quietly,
          engine: inline({ partitions }),
        },
      );
      const total = all.reduce((sum, { weight }) => sum + weight, 0);
      const mean = (of) => all.reduce((sum, row) => sum + row.weight * of(row), 0) / total;
      const centres = range(301).map((j) => (fitIntercept ? mean((row) => row.features.get(j)) : 0));
      const spreads = centres.map((centre, j) =>
        Math.sqrt(mean((row) => (row.features.get(j) - centre) ** 2)),
      );
      const scales = spreads.map((spread) => (spread > 1e-12 ? 1 / spread : 0));
      const centre = fitIntercept ? mean((row) => row.label) : 0;
      const scaled = all.map(({ features, weight }) =>
        scales.map((scale, j) => (features.get(j) - centres[j]) * scale * Math.sqrt(weight)),
      );
      const labels = Matrix.columnVector(
        all.map(({ label, weight }) => (label - centre) * Math.sqrt(weight)),
      );
      const shortest = pseudoInverse(new Matrix(scaled), 1e-12).mmul(labels).to1DArray();
      expectClose(
        model.coefficients,
        shortest.map((b, j) => b * scales[j]),
        1e-8,
      );
      expect(codesOf(model)).toEqual(['ALIASED_FEATURES']);
      expect(model.summary.degreesOfFreedom).toBe(copies.length);
      // Only the whole Gram matrix names features.
      expect(model.warnings[0].message).toMatch(hasCopy ? /collinear/ : /301 features and only \d+ rows/);
    }),
    { seed: 1, numRuns: 24 },
  );
});

test('a ridge fit to a short table needs no Gram matrix of its columns', async () => {
  const table = awkwardTable(1, 40, 700, true);
  const { engine, precisions } = watchingGrams();
  const model = await new LinearRegression({ regParam: 0.1, weightCol: 'weight' }).fit(table.data, {
    engine,
  });
  expect(judge(model, table).worst).toBeLessThan(1e-10);
  expect(precisions).toEqual([]);
});

test('past 4,096 features, a lasso with a weak penalty converges with the default settings', async () => {
  const table = randomTable(2, 60, 5000, noisy);
  const model = await new LinearRegression({ regParam: 0.002, elasticNetParam: 1 }).fit(table.data, quietly);
  expect(model.converged).toBe(true);
  expect(judge(model, table, 1).worst).toBeLessThan(1e-6);
  expect([...model.coefficients].filter(Boolean).length).toBeLessThan(60);
});

test('an elastic net that keeps thousands of features is handed over, and still reaches its minimum', async () => {
  const table = randomTable(3, 20, 5000, noisy);
  const params = { regParam: 1, elasticNetParam: 1e-4, tol: 1e-14, maxIter: 500 };
  const model = await new LinearRegression(params).fit(table.data, quietly);
  expect([...model.coefficients].filter(Boolean).length).toBeGreaterThan(2048);
  expect(judge(model, table, 1).worst).toBeLessThan(1e-6);
});

test('maxIter limits a wide lasso, whose objective never rises', async () => {
  const { data } = randomTable(4, 150, 2000, noisy);
  const fit = (maxIter) =>
    new LinearRegression({ regParam: 0.001, elasticNetParam: 1, maxIter }).fit(data, quietly);
  const [none, one, full] = [await fit(0), await fit(1), await fit(100)];
  expect([...none.coefficients].some(Boolean)).toBe(false);
  expect([one.summary.totalIterations, codesOf(one)]).toEqual([1, ['NOT_CONVERGED']]);
  const history = [...full.summary.objectiveHistory];
  expect(history).toEqual(history.toSorted((a, b) => b - a));
  expect(history.at(-1)).toBeLessThan(one.summary.objectiveHistory.at(-1));
});

test('a lasso on runs of nearly equal features, which crowd out the others, takes few iterations', async () => {
  const [rows, runs, length] = [120, 40, 100];
  const causes = range(rows).map((i) => range(runs).map((k) => randomAt(5, i * runs + k)));
  const features = causes.map((row, i) =>
    range(runs * length).map((j) => row[Math.floor(j / length)] + 1e-3 * randomAt(6, i * runs * length + j)),
  );
  const labels = causes.map((row) => row.reduce((sum, x, k) => sum + x * (1 + k / runs), 0));
  const data = DataFrame.fromRows(features.map((row, i) => ({ features: row, label: labels[i] })));
  const model = await new LinearRegression({ regParam: 0.01, elasticNetParam: 1, maxIter: 10 }).fit(
    data,
    quietly,
  );
  expect(model.converged).toBe(true);
  expect(judge(model, { features, labels }).worst).toBeLessThan(1e-6);
});

/** A fit, and for each Gram matrix of a set of its features, whether that was rounded. */
async function fitOnSets(params, data) {
  const roundings = [];
  const engine = watching((task, input) => task.name === 'gramOfColumns' && roundings.push(input.isRounded));
  return { model: await new LinearRegression(params).fit(data, { ...quietly, engine }), roundings };
}

test.each([
  ['are refined to the minimum', { elasticNetParam: 0.5, regParam: 0.004 }, true],
  ['give way to exact ones among copies', { elasticNetParam: 0.999, regParam: 0.002 }, false],
])('large sets of rounded columns %s', async (_, params, endsRounded) => {
  const table = awkwardTable(7, 700, 900, false);
  const { model, roundings } = await fitOnSets({ ...params, weightCol: 'weight' }, table.data);
  expect(roundings).toContain(true);
  expect(roundings.at(-1)).toBe(endsRounded);
  expect(codesOf(model)).toEqual([]);
  const { worst, objective } = judge(model, table);
  expect(worst).toBeLessThan(1e-9);
  expect(model.summary.objectiveHistory.at(-1) / objective).toBeCloseTo(1, 10);
});

test.each([30, 200, 1500])(
  'without an intercept, %d columns far from 0 hide none that would still help',
  async (size) => {
    const near = randomTable(8, 90, size, noisy);
    const features = near.features.map((row) => row.map((x) => x + 300));
    const labels = near.labels.map((label) => label + 3000);
    const data = DataFrame.fromRows(features.map((row, i) => ({ features: row, label: labels[i] })));
    const { model } = await fitOnSets({ regParam: 0.01, elasticNetParam: 1, fitIntercept: false }, data);
    expect(model.converged).toBe(true);
    // A hundredth of the penalty, in slopes that start near a million.
    expect(judge(model, { features, labels }).worst).toBeLessThan(1e-4);
  },
);
