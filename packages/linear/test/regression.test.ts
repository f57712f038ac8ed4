import { inline } from '@kindling-ml/compute';
import { Vectors, modelFromJSON } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LinearRegression } from '../src/index.ts';
import '../src/register.ts';
import {
  codesOf,
  expectClose,
  meanGradient,
  peerTable,
  peers,
  quietly,
  randomTable,
  range,
  widened,
} from './tables.ts';

const fit = (params, data, options = {}) =>
  new LinearRegression(params).fit(data, { ...quietly, ...options });
const estimatesOf = (model) => [...model.coefficients, model.intercept];
const exactly = { tol: 1e-15, maxIter: 1000, weightCol: 'weight' };
const noisy = (margin, uniform) => margin + uniform;

describe('least squares', () => {
  test("estimates, standard errors and p values are SciPy's, and survive saving", async () => {
    const model = modelFromJSON(JSON.stringify(await fit(exactly, peerTable('real'))));
    expectClose(estimatesOf(model), peers.leastSquares.estimates, 1e-12);
    expectClose(model.summary.coefficientStandardErrors, peers.leastSquares.standardErrors, 1e-12);
    expectClose(model.summary.pValues, peers.leastSquares.pValues, 1e-12);
    expect(model.describe()).toMatch(/Estimate +Std\. Error +t value +Pr\(>\|t\|\)\n\(Intercept\)/);
  });

  test('past 4,096 features it iterates to the same answer, without standard errors', async () => {
    const tooWide = (features) => Vectors.sparse(5000, [...features.keys()], features);
    const model = await fit(exactly, peerTable('real', tooWide));
    expectClose(model.coefficients, peers.leastSquares.estimates.slice(0, 3));
    expect(() => model.summary.pValues).toThrow(/normal solver/);
    await expect(fit({ solver: 'normal' }, peerTable('real', tooWide))).rejects.toThrow(/up to 4096/);
  });

  test('a row of weight 0 counts for nothing, in the degrees of freedom too', async () => {
    const data = peerTable('real').withColumn('weight', (_, row) => Number(row < 50));
    const [weighted, cut] = [await fit(exactly, data), await fit({}, data.slice(0, 50))];
    expectClose(weighted.summary.pValues, cut.summary.pValues, 1e-10);
    expect(weighted.summary.degreesOfFreedom).toBe(46);
  });

  test('offsets of 1e12 in a feature and the label cost no digits', async () => {
    const rows = range(50).map((i) => ({
      features: [1.7e12 + i, (i * i) % 7],
      label: 1e12 + 3 * i - 2 * ((i * i) % 7),
    }));
    expectClose((await fit({}, DataFrame.fromRows(rows))).coefficients, [3, -2], 1e-12);
  });

  test('a polynomial of degree 7, whose Gram matrix is nearly singular, is recovered', async () => {
    const powers = range(40).map((i) => range(7).map((k) => (i / 16) ** (k + 1)));
    const data = DataFrame.fromRows(
      powers.map((features) => ({ features, label: features.reduce((a, b) => a + b) })),
    );
    expectClose((await fit({}, data)).coefficients, [1, 1, 1, 1, 1, 1, 1], 1e-9);
  });

  test('copies of a column share its effect, are named, and leave the other tests as they were', async () => {
    const data = peerTable('real', (x) => [...x, x[0], 9], { featureNames: ['a', 'b', 'c', 'copy', 'nine'] });
    const model = await fit(exactly, data);
    const {
      estimates: [a, b, c, intercept],
      standardErrors,
    } = peers.leastSquares;
    expectClose(estimatesOf(model), [a / 2, b, c, a / 2, 0, intercept], 1e-10);
    const errors = model.summary.coefficientStandardErrors;
    expect([errors[0], errors[3], errors[4]]).toEqual([NaN, NaN, NaN]);
    expectClose([errors[1], errors[2], errors[5]], standardErrors.slice(1), 1e-10);
    expect(model.warnings).toMatchObject([
      { code: 'ALIASED_FEATURES', message: expect.stringContaining('"copy"') },
    ]);
  });

  test('with more features than rows, every row is fitted', async () => {
    const model = await fit({}, randomTable(1, 8, 30, noisy).data);
    expectClose(model.summary.residuals, new Float64Array(8), 1e-9);
    expect(model.summary.degreesOfFreedom).toBe(0);
  });

  test('without an intercept, a constant column stands in for one', async () => {
    const model = await fit(
      { ...exactly, fitIntercept: false },
      peerTable('real', (x) => [...x, 1]),
    );
    expectClose(model.coefficients, peers.leastSquares.estimates, 1e-10);
  });
});

describe('penalties', () => {
  test("the elastic net is scikit-learn's", async () => {
    const model = await fit(
      { ...exactly, regParam: 0.3, elasticNetParam: 0.6, standardization: false },
      peerTable('real'),
    );
    expectClose(
      estimatesOf(model),
      [...peers.elasticNet.coefficients[0], ...peers.elasticNet.intercepts],
      1e-9,
    );
  });

  /** How far the fit is from the optimality conditions of its objective. */
  async function violation({ features, labels, data }, regParam, elasticNetParam) {
    const model = await fit({ regParam, elasticNetParam, standardization: false }, data);
    const mean = labels.reduce((a, b) => a + b) / labels.length;
    const deviation = Math.sqrt(labels.reduce((sum, label) => sum + (label - mean) ** 2, 0) / labels.length);
    const gradient = meanGradient(features, (i) => model.predict(features[i]) - labels[i]);
    const l1 = regParam * elasticNetParam;
    const gaps = model.coefficients.toArray().map((b, j) => {
      const slope = gradient[j] + ((regParam - l1) / deviation) * b;
      return b === 0 ? Math.abs(slope) - l1 : Math.abs(slope + l1 * Math.sign(b));
    });
    return Math.max(...gaps, Math.abs(gradient.at(-1)));
  }

  test('the lasso reaches its optimum on tall and on wide data', async () => {
    const cases = [
      fc.nat(1e6),
      fc.integer({ min: 3, max: 40 }),
      fc.integer({ min: 3, max: 40 }),
      fc.constantFrom(1e-3, 0.1),
    ];
    await fc.assert(
      fc.asyncProperty(...cases, async (seed, rows, size, regParam) => {
        expect(await violation(randomTable(seed, rows, size, noisy), regParam, 1)).toBeLessThan(1e-6);
      }),
      { numRuns: 40 },
    );
  });

  test('a Gram matrix of integers still gives an answer in double', async () => {
    const table = randomTable(2, 15_000, 70, noisy);
    expect(await violation(table, 0.01, 0)).toBeLessThan(1e-11);
    expect(await violation(table, 0.01, 0.5)).toBeLessThan(1e-11);
    const features = table.features.map((row) => [...row, row[0] + 1e-5 * Math.sin(1e3 * row[1])]);
    const data = table.data.withColumn('features', (_, i) => features[i]);
    expect(await violation({ ...table, features, data }, 1e-9, 0)).toBeLessThan(1e-11);
  });

  test.each([0, 1e-5, 1e-2])(
    'a large lasso is exact, and reports once, beside a copy off by %d',
    async (gap) => {
      const table = randomTable(2, 15_000, 70, noisy);
      const features = table.features.map((row) => [...row, row[0] + gap * Math.sin(1e3 * row[1])]);
      const data = table.data.withColumn('features', (_, i) => features[i]);
      for (const regParam of [1e-2, 1e-9])
        expect(await violation({ ...table, features, data }, regParam, 0.9)).toBeLessThan(1e-8);
      const losses = [];
      const model = await new LinearRegression({ regParam: 1e-9, elasticNetParam: 0.9 }).fit(data, {
        onProgress: ({ loss }) => losses.push(loss),
      });
      expect(losses).toEqual(model.summary.objectiveHistory);
    },
  );

  const large = randomTable(3, 15_001, 70, noisy);
  test.each([
    ['plain', (row) => row, 1e-4],
    ['sorted', (row, i) => row.map((x, j) => (j % 2 ? x + i / 500 : x * 1.001 ** i)), 1e-4],
    ['outlying', (row, i) => row.map((x, j) => (i === 200 * j ? 1e6 : x)), 1e-3],
    ['indicator', (_, i) => range(70).map((j) => Number(i % 71 === j)), 1e-3],
    ['offset', (row) => row.map((x, j) => (j === 4 ? 0.1 : x + 1e4 * j)), 1e-4],
    ['tiny and rare', (row, i) => row.with(5, i % 997 === 3 ? 1e-40 : 0), 1e-4],
    ['correlated', (row) => row.map((x, j) => (j === 1 ? row[0] + Math.sin(1e3 * x) / 10 : x)), 1e-4],
  ])('a large ridge fit to %s features agrees with one in double precision', async (_, change, tolerance) => {
    const rows = large.features.map((row, i) => ({
      features: change(row, i),
      label: large.labels[i],
      w: i % 3,
    }));
    // Sparse rows are never rounded.
    const sparse = rows.map((row) => ({ ...row, features: Vectors.sparse(70, range(70), row.features) }));
    const params = { regParam: 1e-6, weightCol: 'w' };
    const model = await fit(params, DataFrame.fromRows(rows));
    const exact = await fit(params, DataFrame.fromRows(sparse));
    const gap = (actual, expected) =>
      Math.hypot(...expected.map((x, j) => actual[j] - x)) / Math.hypot(...expected);
    expect(gap(estimatesOf(model), estimatesOf(exact))).toBeLessThan(1e-11);
    expect(gap(model.summary.residuals, exact.summary.residuals)).toBeLessThan(1e-8);
    const errors = exact.summary.coefficientStandardErrors;
    const shares = model.summary.coefficientStandardErrors.map((error, j) =>
      Object.is(error, errors[j]) ? 0 : Math.abs(error / errors[j] - 1),
    );
    expect(Math.max(...shares)).toBeLessThan(tolerance);
    expect(model.summary.toJSON().pValues).toEqual(model.summary.pValues);
  });
});

describe('the Huber loss', () => {
  test.each([undefined, widened])("gives scikit-learn's coefficients and scale (%#)", async (change) => {
    const model = await fit({ ...exactly, loss: 'huber' }, peerTable('real', change));
    expectClose(model.coefficients, peers.huber.coefficients[0], 1e-5);
    expectClose([model.intercept, model.scale], [...peers.huber.intercepts, peers.huber.scale], 1e-5);
  });

  test('does not care how far off an outlier is', async () => {
    const spoiled = (by) => peerTable('real').withColumn('label', (row, i) => (i === 7 ? by : row.label));
    const [near, far] = [
      await fit({ loss: 'huber' }, spoiled(1e3)),
      await fit({ loss: 'huber' }, spoiled(1e9)),
    ];
    expectClose(estimatesOf(far), estimatesOf(near), 1e-3);
    expect(far.converged).toBe(true);
  });

  test('finds a line that most rows lie on exactly', async () => {
    const model = await fit(
      { loss: 'huber' },
      DataFrame.fromRows(range(30).map((x) => ({ features: x, label: x === 4 ? 500 : 2 * x + 1 }))),
    );
    expectClose([...estimatesOf(model), model.scale], [2, 1, 0], 1e-8);
    expect(model.converged).toBe(true);
  });
});

test.each([{}, { solver: 'l-bfgs' }, { loss: 'huber' }, { regParam: 1, elasticNetParam: 1 }])(
  'a constant label is its own prediction with %j',
  async (params) => {
    const model = await fit(
      params,
      peerTable('real').withColumn('label', () => 0.1),
    );
    expect([estimatesOf(model), codesOf(model)]).toEqual([[0, 0, 0, 0.1], ['CONSTANT_LABEL']]);
    expect(modelFromJSON(JSON.stringify(model)).describe()).toContain('R-squared NA');
  },
);

test('residuals are label less prediction, in the summary, from evaluate and as a column', async () => {
  const data = peerTable('real');
  const model = await fit({}, data, { engine: inline({ partitions: 4 }) });
  const expected = peers.columns.real.map((label, i) => label - model.predict(peers.columns.features[i]));
  const evaluated = await model.evaluate(data);
  expectClose(model.summary.residuals, expected, 1e-12);
  expectClose(evaluated.residuals, expected, 1e-12);
  expectClose(
    model
      .residuals(data)
      .toRows()
      .map((row) => row.residuals),
    expected,
    1e-12,
  );
  expect(evaluated.r2adj).toBeCloseTo(model.summary.r2adj, 12);
  expect(() => modelFromJSON(JSON.stringify(model)).summary.residuals).toThrow(/model\.residuals\(data\)/);
});

test.each([
  [{ loss: 'huber', solver: 'normal' }, /cannot fit loss "huber"/],
  [{ loss: 'huber', elasticNetParam: 0.5 }, /only an L2 penalty/],
  [{ epsilon: 2 }, /only with loss "huber"/],
])('%j is refused', (params, message) => {
  expect(() => new LinearRegression(params)).toThrow(message);
});
