// Where Hessians are costly, a fit tries L-BFGS first. Its answers and warnings must be those of Newton's method.
import { Vectors, randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { GeneralizedLinearRegression, LogisticRegression } from '../src/index.ts';
import {
  codesOf,
  expectClose,
  meanGradient,
  quietly,
  randomTable,
  range,
  watching,
  watchingGrams,
} from './tables.ts';

describe('a multinomial fit', () => {
  const [rows, size, classes] = [4000, 70, 9];
  async function fit(likeness, params = {}) {
    const { regParam = 0, elasticNetParam = 0 } = params;
    const features = range(rows).map((i) => {
      let x = normalAt(1, i);
      return range(size).map(
        (j) => (x = likeness * x + Math.sqrt(1 - likeness ** 2) * normalAt(2, i * size + j)),
      );
    });
    const labels = features.map((row, i) =>
      Math.floor(classes * randomAt(3, i) ** Math.exp(row[0] - row[9])),
    );
    const data = DataFrame.fromRows(features.map((row, i) => ({ features: row, label: labels[i] })));
    // A guide pools the classes in one Gram matrix, and Newton's method does not.
    const [precisions, pooled] = [[], new Set()];
    const engine = watching((_, input) => {
      if (!input?.gram) return;
      precisions.push(input.gram);
      pooled.add(input.settings);
    });
    const reported = [];
    const onProgress = ({ iteration, loss }) => reported.push([iteration, loss]);
    const model = await new LogisticRegression({ tol: 1e-9, standardization: false, ...params }).fit(data, {
      engine,
      onProgress,
    });
    const shares = features.map((row) => model.predictProbability(row));
    for (const k of range(classes))
      expectClose(
        meanGradient(features, (i) => shares[i].get(k) - Number(labels[i] === k)),
        [...model.coefficientMatrix.row(k), 0].map((b) => -regParam * (1 - elasticNetParam) * b),
        2e-5,
      );
    const history = [...model.summary.objectiveHistory];
    expect(reported).toEqual([...history.entries()]);
    expect(history.filter((value, i) => value > history[i - 1] + 1e-13)).toEqual([]);
    expect(codesOf(model)).toEqual([]);
    return { precisions, pooled: [...pooled], iterations: model.summary.totalIterations };
  }

  test('to unlike features needs no Newton steps', async () => {
    expect((await fit(0)).precisions.length).toBeLessThanOrEqual(1);
  });

  test.each([0, 1e-4])(
    'to nearly equal features needs one rounded Gram matrix (regParam %s)',
    async (regParam) => {
      const { precisions, pooled } = await fit(0.999, { regParam });
      expect(precisions).toEqual(['integer']);
      expect(pooled).toEqual([true]);
    },
  );

  test("with an L1 penalty, which that cannot guide, is handed to Newton's method", async () => {
    const { precisions, pooled, iterations } = await fit(0.999, { regParam: 1e-9, elasticNetParam: 1 });
    expect(precisions.length).toBeGreaterThan(0);
    expect(pooled).toEqual([false]);
    expect(iterations).toBeGreaterThan(10);
  });

  test("with few iterations to spend gives them all to Newton's method", async () => {
    expect((await fit(0.999, { maxIter: 10 })).iterations).toBeLessThan(10);
  });
});

test('a Poisson fit to nearly equal features, and a copy, takes one Hessian to guide it and one at the end', async () => {
  const [rows, size] = [6000, 360];
  const features = range(rows).map((i) => {
    let x = normalAt(1, i);
    const row = range(size).map((j) => (x = 0.99 * x + 0.14 * normalAt(2, i * size + j)));
    return row.with(5, 3 * row[2]);
  });
  const labels = features.map((row, i) => Math.floor(6 * randomAt(3, i) * Math.exp((row[0] - row[200]) / 4)));
  let hessians = 0;
  const engine = watching(
    (task, input) => (hessians += Number(input.wantsHessian ?? task.name === 'glmGuess')),
  );
  const model = await new GeneralizedLinearRegression({ family: 'poisson' }).fit(
    DataFrame.fromRows(features.map((row, i) => ({ features: row, label: labels[i] }))),
    { ...quietly, engine },
  );
  expect([hessians, model.summary.aliasedFeatures, model.converged]).toEqual([2, ['feature 5'], true]);
  expectClose(
    meanGradient(features, (i) => model.predict(features[i]) - labels[i]),
    Array(size + 1).fill(0),
  );
});

describe('a Poisson fit to two factors of many levels', () => {
  const [rows, levels] = [9000, 300];
  /** Level `levels` of a factor has no column, unless the table is `aliased`. */
  async function fit({ aliased = false, emptyLevel = -1, regParam = 0 }) {
    const count = aliased ? levels : levels + 1;
    const own = range(rows).map((i) => [i % count, Math.floor(count * randomAt(4, i))]);
    const columns = own.map((pair) =>
      pair.flatMap((level, f) => (level < levels ? [f * levels + level] : [])),
    );
    const labels = own.map(([a, b], i) =>
      a === emptyLevel ? 0 : Math.floor((3 + (a % 3) + (b % 2)) * randomAt(5, i)),
    );
    const features = columns.map((stored) =>
      Vectors.sparse(
        2 * levels,
        stored,
        stored.map(() => 1),
      ),
    );
    let hessians = 0;
    const engine = watching(
      (task, input) => (hessians += Number(input.wantsHessian ?? task.name === 'glmGuess')),
    );
    const model = await new GeneralizedLinearRegression({ family: 'poisson', regParam }).fit(
      DataFrame.fromRows(features.map((row, i) => ({ features: row, label: labels[i] }))),
      { ...quietly, engine },
    );
    const means = features.map((row) => model.predict(row));
    const weight = means.reduce((a, b) => a + b);
    const gradient = [...model.coefficients, 0].map((b) => regParam * weight * b);
    const information = Matrix.zeros(2 * levels + 1, 2 * levels + 1);
    columns.forEach((stored, i) => {
      for (const j of [...stored, 2 * levels]) {
        gradient[j] += means[i] - labels[i];
        for (const k of [...stored, 2 * levels]) information.set(j, k, information.get(j, k) + means[i]);
      }
    });
    return { model, hessians, information, worst: Math.max(...gradient.map(Math.abs)) };
  }

  test('takes two Hessians at most, and has the standard errors of the last', async () => {
    const { model, hessians, information, worst } = await fit({});
    expect(codesOf(model)).toEqual([]);
    expect(hessians).toBeLessThanOrEqual(2);
    expect(worst).toBeLessThan(1e-3);
    const factors = new CholeskyDecomposition(information);
    for (const j of [0, 450, 2 * levels]) {
      const variance = factors.solve(Matrix.zeros(information.rows, 1).set(j, 0, 1)).get(j, 0);
      expect(model.summary.coefficientStandardErrors[j]).toBeCloseTo(Math.sqrt(variance), 8);
    }
  });

  test('reaches the fixed point of its penalty', async () => {
    const { model, hessians, worst } = await fit({ regParam: 0.001 });
    expect([codesOf(model), hessians]).toEqual([[], 1]);
    expect(worst).toBeLessThan(1e-3);
  });

  test("gives 0 to each factor's last level, if none was left out", async () => {
    const { model, hessians, worst } = await fit({ aliased: true });
    expect([model.summary.aliasedFeatures, hessians]).toEqual([['feature 299', 'feature 599'], 1]);
    expect([model.coefficients.get(299), model.coefficients.get(599)]).toEqual([0, 0]);
    expect(worst).toBeLessThan(1e-3);
  });

  test.each([false, true])('still finds a level whose counts are all 0 (aliased: %s)', async (aliased) => {
    const { model, hessians, worst } = await fit({ aliased, emptyLevel: 7 });
    // From the start, the level would take a Hessian for each of some twenty e-folds.
    expect(hessians).toBeLessThan(10);
    expect(worst).toBeLessThan(1e-3);
    expect(model.summary.separatingFeatures).toEqual(['feature 7']);
    expect(model.summary.aliasedFeatures).toHaveLength(aliased ? 2 : 0);
  });
});

test.each([0.005, 1e-6])(
  'a multinomial lasso of %d on many rows needs no exact Hessian',
  async (regParam) => {
    const labelOf = (signal, draw) => Math.floor(3 * draw ** Math.exp(signal / 2));
    const { features, labels, data } = randomTable(5, 20_000, 6, labelOf);
    const { engine, precisions } = watchingGrams();
    const params = { regParam, elasticNetParam: 1, standardization: false, tol: 1e-12 };
    const model = await new LogisticRegression(params).fit(data, { engine });
    expect(precisions).toContain('single');
    expect(precisions).not.toContain('double');
    const shares = features.map((row) => model.predictProbability(row));
    for (const k of range(3)) {
      const slopes = meanGradient(features, (i) => shares[i].get(k) - Number(labels[i] === k));
      const pulls = [...model.coefficientMatrix.row(k)].map((b, j) =>
        b === 0 ? Math.max(-regParam, Math.min(regParam, slopes[j])) : -regParam * Math.sign(b),
      );
      expectClose(slopes, [...pulls, 0], 1e-7);
    }
  },
);
