// Fits to tables in which a few rows are unlike all the others.
import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { GeneralizedLinearRegression, LinearRegression, LogisticRegression } from '../src/index.ts';
import { codesOf, expectClose, frameOf, meanGradient, quietly, range, watching } from './tables.ts';

const sigmoid = (margin) => 1 / (1 + Math.exp(-margin));
const glm = (params, data) => new GeneralizedLinearRegression(params).fit(data, quietly);

function tableOf(rows, size, labelOf) {
  const features = range(rows).map((i) => range(size).map((j) => normalAt(1, i * size + j)));
  return { features, labels: features.map(([a, b], i) => labelOf(a - b / 2, randomAt(2, i))) };
}
const outcome = (margin, draw) => Number(draw < sigmoid(margin));
const count = (margin, draw) => Math.floor(2 * draw * Math.exp(margin / 2 + 1));

/** Under a canonical link, the errors are at right angles to every column at the maximum. */
function expectMaximum(model, { features, labels }, meanOf, tolerance) {
  const coefficients = [...model.coefficients];
  const marginOf = (i) => features[i].reduce((sum, x, j) => sum + x * coefficients[j], model.intercept);
  const slopes = meanGradient(features, (i) => meanOf(marginOf(i)) - labels[i]);
  expect(codesOf(model)).toEqual([]);
  expect(Math.max(...slopes.map(Math.abs))).toBeLessThan(tolerance);
}

describe('GeneralizedLinearRegression', () => {
  test.each([1, 2, 3])(
    'levels that a sample of the rows lacks are fitted, not aliased (draw %d)',
    async (seed) => {
      const table = tableOf(12_000, 12, outcome);
      for (const row of table.features) row.fill(0, 8);
      for (const k of range(12)) {
        const row = Math.floor(12_000 * randomAt(seed, k));
        table.features[row][8 + (k % 4)] = 1;
        table.labels[row] = Number(k < 4);
      }
      const model = await glm({ family: 'binomial' }, frameOf(table.features, table.labels));
      expectMaximum(model, table, sigmoid, 1e-8);
    },
  );

  test.each([1, 2, 3, 4])(
    'the last of all the levels is aliased, however rare it is (draw %d)',
    async (seed) => {
      const rows = 30_000;
      const levels = range(rows).map((i) => (i < 104 ? i >> 2 : Math.floor(8 * randomAt(seed, i) ** 3)));
      const features = levels.map((level) => range(26).map((j) => Number(level === j)));
      const labels = levels.map((_, i) => (i < 104 ? i % 3 : Math.floor(5 * randomAt(9, i))));
      const model = await glm({ family: 'poisson' }, frameOf(features, labels));
      expect(codesOf(model)).toEqual(['ALIASED_FEATURES']);
      expect(model.summary.rank).toBe(26);
      // The last level's rows are 100 to 103, whose counts are 1, 2, 0 and 1.
      expect(model.intercept).toBeCloseTo(Math.log(4 / 4), 6);
    },
  );

  /** log Φ(−z) for a large z, by Laplace's continued fraction. */
  const logNormalTail = (z) =>
    (-z * z) / 2 -
    Math.log(Math.sqrt(2 * Math.PI) * range(40).reduceRight((rest, k) => z + (k + 1) / rest, z));
  const normalCdf = (z) =>
    0.5 +
    range(4000).reduce((sum, k) => sum + Math.exp(-(((k + 0.5) * z) ** 2) / 32e6), 0) *
      (z / 4000 / Math.sqrt(2 * Math.PI));

  test.each([
    ['logit', 1, -2000, sigmoid, (eta) => eta],
    ['logit', 0, 2000, sigmoid, (eta) => -eta],
    ['probit', 1, -50, normalCdf, (eta) => logNormalTail(-eta)],
    ['probit', 0, 50, normalCdf, logNormalTail],
    ['cloglog', 1, -2000, (eta) => 1 - Math.exp(-Math.exp(eta)), (eta) => eta],
    ['cloglog', 0, 8, (eta) => 1 - Math.exp(-Math.exp(eta)), (eta) => -Math.exp(eta)],
  ])(
    'under the %s link, a label of %d whose chance underflows still counts',
    async (link, label, offset, meanOf, logOf) => {
      const rows = [
        { features: [0], label: 1, offset: 0, weight: 3000 },
        { features: [0], label: 0, offset: 0, weight: 2000 },
        { features: [0], label, offset, weight: 1 },
      ];
      const devianceAt = (b) =>
        -2 * (3000 * Math.log(meanOf(b)) + 2000 * Math.log(1 - meanOf(b)) + logOf(b + offset));
      const data = DataFrame.fromRows(rows);
      const model = await glm({ family: 'binomial', link, offsetCol: 'offset', weightCol: 'weight' }, data);
      const { intercept, summary } = model;
      expect(model.converged).toBe(true);
      expect(summary.deviance).toBeCloseTo(devianceAt(intercept), 3);
      expect(summary.aic).toBeCloseTo(devianceAt(intercept) + 2, 3);
      for (const move of [-1e-4, 1e-4])
        expect(devianceAt(intercept + move)).toBeGreaterThan(devianceAt(intercept));
      const [, , residual] = model.residuals(data).column('devianceResiduals');
      expect(residual).toBeCloseTo((2 * label - 1) * Math.sqrt(-2 * logOf(intercept + offset)), 8);
    },
  );

  test('a count whose mean underflows still counts', async () => {
    const data = DataFrame.fromRows([
      { features: [0], label: 3, offset: 0, weight: 3000 },
      { features: [0], label: 5, offset: 0, weight: 2000 },
      { features: [0], label: 4, offset: -2000, weight: 1 },
    ]);
    const model = await glm({ family: 'poisson', offsetCol: 'offset', weightCol: 'weight' }, data);
    const mean = 19_004 / 5000;
    const half = 9000 * Math.log(3 / mean) + 10_000 * Math.log(5 / mean) + 4 * (Math.log(4 / mean) + 2000);
    expect(model.intercept).toBeCloseTo(Math.log(mean), 8);
    expect(model.summary.deviance).toBeCloseTo(2 * half, 6);
    const [, , residual] = model.residuals(data).column('devianceResiduals');
    expect(residual).toBeCloseTo(Math.sqrt(8 * (Math.log(4 / mean) + 1999)), 6);
  });

  test.each([
    ['binomial', outcome, sigmoid],
    ['poisson', count, Math.exp],
  ])('a long %s table with codes such as 9999 in it reaches its maximum', async (family, labelOf, meanOf) => {
    const table = tableOf(12_000, 8, labelOf);
    for (const k of range(6)) table.features[1777 * k][1] = 9999;
    expectMaximum(await glm({ family }, frameOf(table.features, table.labels)), table, meanOf, 1e-5);
  });

  test.each(['probit', 'cloglog'])('heavy tails take the %s link few iterations', async (link) => {
    const { features, labels } = tableOf(1000, 6, outcome);
    const data = frameOf(
      features.map((row) => row.map((x) => Math.exp(2 * x))),
      labels,
    );
    const model = await glm({ family: 'binomial', link }, data);
    expect(model.converged).toBe(true);
    expect(model.summary.numIterations).toBeLessThan(12);
  });
});

describe.each([
  ['LinearRegression', new LinearRegression()],
  ['the gaussian family', new GeneralizedLinearRegression()],
])('%s', (_, estimator) => {
  test.each([1, 2, 3, 4])(
    'finds that all the levels are collinear, though the last is in one row (draw %d)',
    async (seed) => {
      const levels = range(100_000).map((i) => (i < 12 ? i : Math.floor(8 * randomAt(seed, i) ** 3)));
      const features = levels.map((level) => range(12).map((j) => Number(level === j)));
      const labels = levels.map((level, i) => level + normalAt(9, i));
      const model = await estimator.fit(frameOf(features, labels), quietly);
      expect(codesOf(model)).toEqual(['ALIASED_FEATURES']);
      expect(model.summary.degreesOfFreedom).toBe(100_000 - 12);
      for (const row of [8, 11]) expect(model.predict(features[row])).toBeCloseTo(labels[row], 6);
    },
  );

  test('keeps a feature that is nearly, but not quite, another', async () => {
    const features = range(500).map((i) => [normalAt(1, i), normalAt(1, i) + 1e-4 * normalAt(2, i)]);
    const labels = features.map(([a, b]) => 3 * a - 2 * b);
    const model = await estimator.fit(frameOf(features, labels), quietly);
    expect(codesOf(model)).toEqual([]);
    expectClose(model.coefficients, [3, -2], 1e-6);
  });
});

describe('LogisticRegression', () => {
  test.each([
    [500, 1e6],
    [500, 1e7],
    [12_000, 1e6],
  ])('among %d rows, one that a feature of %d fits perfectly changes nothing', async (rows, code) => {
    const { features, labels } = tableOf(rows, 8, outcome);
    const fit = (data) => new LogisticRegression().fit(data, quietly);
    const without = await fit(frameOf(features, labels));
    const model = await fit(frameOf([...features, features[0].with(0, code)], [...labels, 1]));
    expect(model.converged).toBe(true);
    expectClose(model.coefficients, [...without.coefficients], 1e-3);
  });

  test('codes that a sample of the rows misses cost few passes', async () => {
    const { features } = tableOf(60_000, 12, outcome);
    const labels = features.map((row, i) =>
      outcome(
        row.reduce((a, b) => a + b),
        randomAt(3, i),
      ),
    );
    const table = { features, labels };
    for (const k of range(240)) table.features[Math.floor(60_000 * randomAt(6, k))][k % 12] = 9999;
    let passes = 0;
    const engine = watching((_, input) => (passes += Number(input?.stride === undefined)));
    const model = await new LogisticRegression().fit(frameOf(table.features, table.labels), {
      ...quietly,
      engine,
    });
    // Slopes are on the scale of the codes.
    expectMaximum(model, table, sigmoid, 1e-7 * 9999);
    expect(passes).toBeLessThan(15);
  });
});
