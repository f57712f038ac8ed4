// Where one factor has most of the columns, a fit takes its levels first. The same rows, stored densely, take no such way.
import { inline, threads } from '@kindling-ml/compute';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GeneralizedLinearRegression, LinearRegression } from '../src/index.ts';
import { expectAlike, factorTables } from './factor-tables.ts';
import { codesOf, quietly, range, watching } from './tables.ts';

const shapes = fc.record({
  seed: fc.nat(1000),
  rows: fc.constant(2500),
  levels: fc.constantFrom([280, 6], [12, 270, 4], [260, 90]),
  skew: fc.constantFrom(1, 3),
  dropsLevel: fc.boolean(),
  isNested: fc.boolean(),
});
const settings = fc.record({
  regParam: fc.constantFrom(0, 0, 0.01),
  fitIntercept: fc.boolean(),
  weightCol: fc.constantFrom('weight', undefined),
});
const engines = fc.constantFrom(inline({ partitions: 3 }), threads({ workers: 2 }));
const amount = (signal, draw) => Math.exp(signal) * (0.2 + draw);
const outcome = (signal, draw) => Number(draw < 1 / (1 + Math.exp(-signal)));

async function expectSameFit(estimator, { sparse, dense }, engine, share) {
  const expected = await estimator.fit(dense, quietly);
  const model = await estimator.fit(sparse, { ...quietly, engine });
  expect(model.warnings).toEqual(expected.warnings);
  expectAlike(
    [...model.coefficients, model.intercept],
    [...expected.coefficients, expected.intercept],
    share,
  );
  expectAlike(model.summary.coefficientStandardErrors, expected.summary.coefficientStandardErrors, share);
  expect(model.summary.degreesOfFreedom).toBe(expected.summary.degreesOfFreedom);
}

test('least squares has the coefficients, tests and warnings of the dense table', async () => {
  await fc.assert(
    fc.asyncProperty(shapes, settings, engines, (shape, params, engine) =>
      expectSameFit(new LinearRegression(params), factorTables(shape, amount), engine, 1e-6),
    ),
    { numRuns: 25 },
  );
});

test('so has a GLM, which gives 0 to the last feature of each dependence', async () => {
  const families = fc.constantFrom(
    { family: 'gaussian' },
    { family: 'gamma', link: 'log' },
    { family: 'poisson' },
  );
  await fc.assert(
    fc.asyncProperty(shapes, settings, families, engines, (shape, params, family, engine) => {
      const estimator = new GeneralizedLinearRegression({ ...params, ...family, tol: 1e-9, maxIter: 100 });
      return expectSameFit(estimator, factorTables(shape, amount), engine, 1e-6);
    }),
    { numRuns: 20 },
  );
});

test('one factor gives each level its mean, with the error of a mean, and forms no square matrix', async () => {
  const levels = 600;
  const rows = range(4 * levels).map((row) => ({
    features: { size: levels, indices: [row % levels], values: [1] },
    label: (row % levels) + (row < 2 * levels ? 1 : -1),
  }));
  const lengths = [];
  const engine = watching(
    () => {},
    (result) => result?.gram && lengths.push(result.gram.length),
  );
  const model = await new LinearRegression({ fitIntercept: false }).fit(DataFrame.fromRows(rows), { engine });
  expectAlike(model.coefficients, range(levels), 1e-12);
  expectAlike(model.summary.coefficientStandardErrors, Array(levels).fill(Math.sqrt(4 / 3 / 4)), 1e-8);
  expect(Math.max(...lengths)).toBe(2 * (levels + 1));
});

test.each([1e-3, 1e-7])('a column within %d of a level is judged as in the dense table', async (gap) => {
  const size = 301;
  const features = range(3000).map((row) => ({
    size,
    indices: [0, 1 + (row % 300)],
    values: [Number(row % 300 === 7) + gap * Math.sin(row), 1],
  }));
  const frameOf = (vectors) =>
    DataFrame.fromRows(vectors.map((vector, row) => ({ features: vector, label: Math.cos(row * row) })));
  const dense = features.map(({ indices, values }) =>
    range(size).map((j) => values[indices.indexOf(j)] ?? 0),
  );
  const estimator = new GeneralizedLinearRegression({ fitIntercept: false });
  await expectSameFit(estimator, { sparse: frameOf(features), dense: frameOf(dense) }, inline(), 1e-5);
});

describe('with separated levels', () => {
  /** The features that occur with one label only. */
  function plainlySeparating({ size, offsets, indices, label }) {
    const seen = range(size).map(() => new Set());
    label.forEach((value, row) =>
      indices.subarray(offsets[row], offsets[row + 1]).forEach((j) => seen[j].add(value)),
    );
    return range(size)
      .filter((j) => seen[j].size === 1)
      .map((j) => `feature ${j}`);
  }

  // Without an intercept, a probit's level can lose every bit of its weight. With one, the last level is rare and aliased.
  test.each([
    ['probit', false, { seed: 21, levels: [200, 200, 200], skew: 1, dropsLevel: true }],
    ['probit', false, { seed: 9, levels: [650], skew: 1 }],
    ['probit', true, { seed: 77, levels: [200, 200, 200], skew: 3 }],
    ['probit', true, { seed: 4, levels: [650] }],
    ['logit', true, { seed: 1, levels: [700, 30] }],
    ['cloglog', true, { seed: 2, levels: [20, 600], dropsLevel: true }],
  ])('a %s fit (intercept: %s) tells them from aliased ones: %j', async (link, fitIntercept, shape) => {
    const tables = factorTables({ ...shape, rows: 4000 }, outcome);
    const estimator = new GeneralizedLinearRegression({ family: 'binomial', link, fitIntercept });
    const model = await estimator.fit(tables.sparse, quietly);
    // Least squares has no weights to fade, and so shows what the columns alone determine.
    const plain = await new GeneralizedLinearRegression({ fitIntercept }).fit(tables.dense, quietly);
    const { aliasedFeatures, separatingFeatures } = model.summary;
    expect(codesOf(model)).toContain('SEPARATION');
    expect(aliasedFeatures).toEqual(plain.summary.aliasedFeatures);
    expect([...separatingFeatures, ...aliasedFeatures]).toEqual(
      expect.arrayContaining(plainlySeparating(tables)),
    );
  });
});
