import { inline } from '@kindling-ml/compute';
import { Vectors, randomAt, registry } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GeneralizedLinearRegression, linearPlugin } from '../src/index.ts';
import { expectClose, frameOf, fromR } from './glm-fixture.ts';

registry.use(linearPlugin);

const { columns } = fromR;
const fit = (params, data, options = {}) =>
  new GeneralizedLinearRegression(params).fit(data, { onWarning: () => undefined, ...options });
const codesOf = (model) => model.warnings.map((warning) => warning.code);

it('keeps the contract of an estimator', async () => {
  expect(await checkEstimator('GeneralizedLinearRegression')).toContain('engines agree');
  expect(
    await checkEstimator(new GeneralizedLinearRegression({ family: 'gaussian', link: 'identity' })),
  ).toContain('dense equals sparse');
});

describe('hard data', () => {
  it.each([60, 400])('counts fit although a feature is %d in a row whose label is 0', async (outlier) => {
    const rows = Array.from({ length: 500 }, (_, i) => {
      const x = i === 0 ? outlier : normalAt(1, i);
      return { features: [x], label: i === 0 ? 0 : Math.floor(Math.exp(3 + 1.5 * x + normalAt(2, i) / 2)) };
    });
    const model = await fit({ family: 'poisson' }, DataFrame.fromRows(rows));
    expect(codesOf(model)).toEqual([]);
    // At the maximum, the residuals add up to 0, and so do their products with the feature.
    const scoreOf = (term) =>
      rows.reduce(
        (sum, { features, label }) => sum + term(features[0]) * (label - model.predict(features)),
        0,
      );
    expect(
      Math.hypot(
        scoreOf(() => 1),
        scoreOf((x) => x),
      ),
    ).toBeLessThan(1);
  });

  it('a penalty that has faded on separable rows either settles or warns', async () => {
    const regParam = 0.1;
    const rows = Array.from({ length: 20 }, (_, i) => ({
      features: Array.from({ length: 100 }, (_, j) => normalAt(i, j)),
      label: i % 2,
    }));
    const [early, late] = await Promise.all(
      [25, 200].map((maxIter) => fit({ family: 'binomial', regParam, maxIter }, DataFrame.fromRows(rows))),
    );
    // At the fixed point, the score over the sum of the working weights is the penalty's pull.
    const distanceOf = ({ coefficients, intercept }) => {
      const errors = rows.map(({ features, label }) => {
        const margin = features.reduce((sum, x, j) => sum + x * coefficients.get(j), intercept);
        return label ? 1 / (1 + Math.exp(margin)) : -1 / (1 + Math.exp(-margin));
      });
      const weight = errors.reduce((sum, error) => sum + Math.abs(error) * (1 - Math.abs(error)), 0);
      const scoreOf = (j) => rows.reduce((sum, { features }, i) => sum + errors[i] * features[j], 0);
      return Math.hypot(...coefficients.toArray().map((b, j) => scoreOf(j) / weight / regParam - b));
    };
    expect(distanceOf(early)).toBeGreaterThan(1e-2);
    expect(codesOf(early)).toEqual(['NOT_CONVERGED']);
    expect(distanceOf(late)).toBeLessThan(1e-4);
    expect(codesOf(late)).toEqual([]);
  });

  it.each(['dense', 'sparse'])(
    '%s timestamps beside tiny fractions fit as centred features do',
    async (layout) => {
      const params = { family: 'poisson', labelCol: 'count' };
      const plain = await fit(params, frameOf(columns, ['a', 'b']));
      const stretched = {
        ...columns,
        a: columns.a.map((a) => 1.7e12 + 1e4 * a),
        b: columns.b.map((b) => b * 1e-9),
      };
      const model = await fit(params, frameOf(stretched, ['a', 'b'], layout));
      expectClose([model.coefficients.get(0) * 1e4, model.coefficients.get(1) * 1e-9], plain.coefficients);
      expectClose(model.summary.pValues!.slice(0, 2), plain.summary.pValues!.slice(0, 2));
    },
  );

  it('a factor gives its group means under any link, however far apart they are', async () => {
    const models = [
      ...['log', 'identity', 'sqrt'].map((link) => ({ family: 'poisson', link })),
      ...['inverse', 'identity', 'log'].map((link) => ({ family: 'gamma', link })),
      { family: 'gaussian', link: 'log' },
      { family: 'tweedie', variancePower: 1.6 },
      { family: 'tweedie', variancePower: 1.6, linkPower: 0 },
    ];
    const group = fc
      .tuple(
        fc.integer({ min: -1, max: 1 }),
        fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 2, maxLength: 6 }),
      )
      .map(([decade, labels]) => labels.map((label) => label * 10 ** decade));
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...models),
        fc.tuple(group, group, group),
        fc.boolean(),
        async (params, groups, fitIntercept) => {
          const vectorOf = (level) => [0, 1, 2].slice(Number(fitIntercept)).map((j) => Number(j === level));
          const rows = groups.flatMap((labels, level) =>
            labels.map((label) => ({ label, features: vectorOf(level) })),
          );
          const model = await fit({ ...params, fitIntercept, tol: 1e-9 }, DataFrame.fromRows(rows));
          expect(model.converged).toBe(true);
          expectClose(
            groups.map((_, level) => model.predict(vectorOf(level))),
            groups.map((labels) => labels.reduce((sum, label) => sum + label) / labels.length),
            1e-4,
          );
        },
      ),
      { numRuns: 60 },
    );
  });

  it('a step that would make a mean negative is shortened', async () => {
    const data = frameOf({ x: [0, 1, 2, 3, 4, 5, 6, 7], label: [4, 0, 0, 0, 1, 9, 30, 90] }, ['x']);
    const losses: number[] = [];
    const model = await fit({ family: 'poisson', link: 'identity' }, data, {
      onProgress: ({ loss }) => losses.push(loss),
    });
    expect(model.converged).toBe(true);
    // At the maximum the scores y / μ − 1 are orthogonal to the features.
    const scores = model
      .transform(data)
      .toRows()
      .map((row) => [row.x, row.label / row.prediction - 1]);
    expect(scores.reduce((sum, [, score]) => sum + score, 0)).toBeCloseTo(0, 3);
    expect(scores.reduce((sum, [x, score]) => sum + x * score, 0)).toBeCloseTo(0, 3);
    losses.slice(1).forEach((loss, i) => expect(loss).toBeLessThanOrEqual(losses[i] * (1 + 1e-9)));
  });

  it('a best fit at the edge of the range keeps every mean positive', async () => {
    const data = frameOf({ x: [0, 1, 2, 3, 4, 5], label: [0, 0, 1, 3, 8, 12] }, ['x']);
    const model = await fit({ family: 'poisson', link: 'identity', maxIter: 200 }, data);
    expect(model.intercept).toBeGreaterThanOrEqual(0);
    expect(model.intercept).toBeLessThan(1e-4);
    expect(model.coefficients.get(0)).toBeCloseTo(24 / 15, 3);
    expect(model.predict(-3)).toBe(1e-16);
  });

  it.each([
    [{ family: 'gaussian' }, (x) => 2 + 3 * x],
    [{ family: 'gaussian' }, () => 7],
    [{ family: 'gaussian' }, () => 0],
    [{ family: 'poisson' }, (x) => 2 ** x],
    [{ family: 'poisson' }, (x) => Math.round(1e12 * 1.5 ** x + 1e6 * (x % 2))],
    [{ family: 'gamma' }, () => 0.3],
    [{ family: 'gaussian' }, (x) => 1e12 + x + (x % 3) / 2],
  ])('labels that %o fits to within rounding converge', async (params, labelAt) => {
    const x = [0, 1, 2, 3, 4, 5, 6];
    const model = await fit(params, frameOf({ x, label: x.map(labelAt) }, ['x']));
    expect(model.warnings).toEqual([]);
    expectClose(model.predict(3), labelAt(3), 1e-5);
  });

  it('too few iterations are reported', async () => {
    const model = await fit(
      { family: 'binomial', labelCol: 'yes', maxIter: 1 },
      frameOf(columns, ['a', 'b']),
    );
    expect(codesOf(model)).toEqual(['NOT_CONVERGED']);
    expect(model.summary.numIterations).toBe(1);
    expect(model.describe()).toContain('did not converge');
  });
});

describe('separation', () => {
  const rare = columns.a.map((_, row) => Number(row % 10 === 0));
  const zeroed = (labels) => labels.map((label, row) => (rare[row] ? 0 : label));

  describe.each([{}, { maxIter: 300, tol: 1e-12 }])('with %o', (limits) => {
    it.each(['logit', 'probit', 'cloglog'])(
      'names the feature that splits every row, for %s',
      async (link) => {
        const data = frameOf({ ...columns, label: columns.a.map((a) => Number(a > 1.1)) }, [
          'b',
          'a',
          'flag',
        ]);
        const model = await fit({ family: 'binomial', link, ...limits }, data);
        expect(model.summary.separatingFeatures).toEqual(['a']);
        expect(codesOf(model)).toEqual(['SEPARATION', 'NOT_CONVERGED']);
        expect(model.describe()).toContain('Perfect separation by: "a"');
      },
    );

    it.each([
      [{ family: 'binomial' }, 'yes'],
      [{ family: 'binomial', link: 'probit' }, 'yes'],
      [{ family: 'poisson' }, 'count'],
      [{ family: 'tweedie', variancePower: 1.5, linkPower: 0 }, 'claims'],
    ])('names a level whose labels are all 0, for %o, and fits the other rows', async (params, name) => {
      const all = { ...columns, rare, label: zeroed(columns[name]) };
      const model = await fit({ ...params, ...limits }, frameOf(all, ['a', 'rare', 'b']));
      expect(model.summary.separatingFeatures).toEqual(['rare']);
      expect(model.summary.aliasedFeatures).toEqual([]);
      const rest = await fit(
        params,
        frameOf(all, ['a', 'b']).filter((row) => !row.rare),
      );
      expectClose([model.coefficients.get(0), model.coefficients.get(2)], rest.coefficients, 1e-4);
    });
  });

  it('blames the intercept when every label is 0', async () => {
    const model = await fit(
      { family: 'poisson' },
      frameOf({ a: columns.a, label: columns.a.map(() => 0) }, ['a']),
    );
    expect(model.warnings[0].message).toContain('the intercept alone');
    expect(model.predict(1)).toBeLessThan(1e-8);
  });

  it('is not claimed for an intercept that has merely not converged', async () => {
    const params = { family: 'binomial', labelCol: 'yes', offsetCol: 'b', maxIter: 0 };
    expect(codesOf(await fit(params, frameOf(columns, [])))).toEqual(['NOT_CONVERGED']);
  });

  it('finds the only level that separates among several', async () => {
    const rows = [0, 1, 2].flatMap((level) =>
      [0, 1, 1].map((label) => ({
        features: [Number(level === 1), Number(level === 2)],
        label: level === 2 ? 1 : label,
      })),
    );
    const model = await fit({ family: 'binomial' }, DataFrame.fromRows(rows));
    expect(model.summary.separatingFeatures).toEqual(['feature 1']);
  });

  it('is not claimed for classes that overlap by one row', async () => {
    const x = Array.from({ length: 200 }, (_, row) => row);
    const label = x.map((row) => Number(row === 99 || row > 100));
    expect((await fit({ family: 'binomial' }, frameOf({ x, label }, ['x']))).warnings).toEqual([]);
  });
});

describe('many rows', () => {
  const names = [...'abcdefgh'];
  const draws = (stream) => Array.from({ length: 22_000 }, (_, row) => normalAt(stream, row));
  const many = Object.fromEntries(names.map((name, j) => [name, draws(j)]));
  many.label = draws(20).map((noise, row) =>
    Math.floor(Math.exp(1 + many.a[row] - many.b[row] / 2 + noise / 2)),
  );
  many.rare = many.a.map((_, row) => Number(row % 9000 === 5));
  many.twice = many.c.map((c) => 2 * c);

  it.each([
    [{ family: 'poisson' }, names],
    [{ family: 'poisson', regParam: 0.2 }, names],
    [{ family: 'tweedie', variancePower: 1.5, linkPower: 0 }, [...names, 'rare']],
    [{ family: 'poisson' }, [...names, 'twice']],
  ])('a sampled Hessian leads to the same fit, for %o on %s', async (params, features) => {
    const sampled = await fit(params, frameOf(many, features), { engine: inline({ partitions: 3 }) });
    // Sparse rows are never sampled.
    const whole = await fit({ ...params, tol: 1e-10 }, frameOf(many, features, 'sparse'), {
      engine: inline(),
    });
    expect(sampled.warnings).toEqual(whole.warnings);
    expect(sampled.converged).toBe(true);
    const errors = whole.summary.coefficientStandardErrors!.map((error) => error || 0);
    sampled.coefficients.toArray().forEach((estimate, j) => {
      expect(Math.abs(estimate - whole.coefficients.get(j))).toBeLessThanOrEqual(2e-4 * errors[j]);
    });
    expectClose(
      sampled.summary.coefficientStandardErrors!.map((error) => error || 0),
      errors,
      1e-5,
    );
  });
});

describe('many columns', () => {
  const names = Array.from({ length: 70 }, (_, j) => `x${j}`);
  const draws = (stream) => Array.from({ length: 3001 }, (_, row) => normalAt(stream, row));
  const wide = Object.fromEntries(names.map((name, j) => [name, draws(j)]));
  wide.label = draws(99).map((noise, row) =>
    Math.floor(Math.exp(wide.x0[row] - wide.x1[row] / 2 + noise / 2)),
  );
  wide.twice = wide.x2.map((x) => 2 * x);
  wide.close = wide.x2.map((x, row) => x + 1e-4 * Math.sin(row));
  wide.apart = wide.label.map((label, row) => Number(label === 0 && row % 50 === 0));
  wide.tiny = wide.label.map(() => 1e-60);

  it.each([
    [{}, []],
    [{ regParam: 0.1 }, []],
    [{ weightCol: 'tiny' }, []],
    [{}, ['twice']],
    [{}, ['close']],
    [{}, ['apart']],
  ])('Hessians of rounded rows lead to the same fit, for %o with %s', async (extra, more) => {
    const [params, features] = [{ family: 'poisson', ...extra }, [...names, ...more]];
    const rounded = await fit(params, frameOf(wide, features), { engine: inline({ partitions: 2 }) });
    // Sparse rows are never rounded.
    const exact = await fit(params, frameOf(wide, features, 'sparse'), { engine: inline() });
    expect(rounded.warnings).toEqual(exact.warnings);
    expectClose([rounded.summary.deviance / exact.summary.deviance], [1], 1e-9);
    expectClose(rounded.coefficients.toArray().slice(3, 70), exact.coefficients.toArray().slice(3, 70), 1e-5);
  });
});

it('past 4,096 features it finds the group means without a Hessian, and says what it lacks', async () => {
  const size = 5000;
  const rows = Array.from({ length: 3 * size }, (_, row) => ({
    features: Vectors.sparse(size, [row % size], [1]),
    label: 1 + Math.floor(9 * randomAt(3, row)),
  }));
  const model = await fit({ family: 'poisson', fitIntercept: false }, DataFrame.fromRows(rows));
  expect(model.converged).toBe(true);
  for (const level of [0, 17, 4999]) {
    const mean = (rows[level].label + rows[level + size].label + rows[level + 2 * size].label) / 3;
    expectClose(model.predict(rows[level].features), mean, 1e-4);
  }
  expect(model.summary).toMatchObject({ solver: 'l-bfgs', rank: size, residualDegreeOfFreedom: 2 * size });
  expect(model.summary.pValues).toBeUndefined();
  expect(model.describe()).toMatch(/200 largest of 5000[^]*no standard errors/);
});
