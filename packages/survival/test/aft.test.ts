import { inline } from '@kindling-ml/compute';
import { Pipeline, Vectors, modelFromJSON, randomAt, registry, summary } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { RFormula, featuresPlugin } from '@kindling-ml/features';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AFTSurvivalRegression, survivalPlugin } from '../src/index.ts';
import { LOSSES } from '../src/losses.ts';
import { expectNear, fit, fromR } from './fixture.ts';

registry.use(survivalPlugin);
registry.use(featuresPlugin);

const { columns } = fromR;
const FEATURES = ['age', 'dose', 'treated'];
const DISTRIBUTIONS = ['weibull', 'exponential', 'lognormal', 'loglogistic'];
const changed = (name, change) => ({ ...columns, [name]: columns[name].map(change) });

it('keeps the contract of an estimator', async () => {
  expect(await checkEstimator('AFTSurvivalRegression')).toContain('a weight of 2 equals a repeated row');
});

describe('the fit', () => {
  it('gives constant and dependent columns 0, and names them', async () => {
    const more = {
      ...columns,
      fixed: columns.age.map(() => 0.1),
      months: columns.age.map((age) => 12 * age + 6),
    };
    const model = await fit({}, ['age', 'fixed', 'dose', 'months', 'treated'], more);
    const [age, dose, treated] = fromR.cases[0].estimates;
    expectNear(model.coefficients, [age, 0, dose, 0, treated]);
    expect(model.summary.aliasedFeatures).toEqual(['fixed', 'months']);
    expect(model.summary.pValues![1]).toBeNaN();
    expectNear([model.summary.aic], [fromR.cases[0].aic]);
    expect(model.warnings.map((warning) => warning.code)).toEqual(['ALIASED_FEATURES']);
  });

  it('follows a change of units, in the times and in the features', async () => {
    const decade = fc.integer({ min: -9, max: 9 }).map((power) => 10 ** power);
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...DISTRIBUTIONS),
        decade,
        decade,
        async (distribution, timeUnit, ageUnit) => {
          const recorded = fromR.cases.find((each) => each.params.distribution === distribution);
          const moved = {
            ...changed('label', (time) => time * timeUnit),
            age: columns.age.map((age) => (age + 1.7e9) * ageUnit),
          };
          const model = await fit({ distribution }, FEATURES, moved);
          expectNear(
            [model.coefficients.get(0) * ageUnit, model.scale],
            [recorded.estimates[0], recorded.scale],
          );
          expectNear(model.summary.zValues!.slice(0, 3), recorded.zValues.slice(0, 3));
        },
      ),
      { numRuns: 25 },
    );
  });

  it.each(DISTRIBUTIONS)(
    'of a %s model passes over rows of no weight, however extreme',
    async (distribution) => {
      const extra = { label: 1e300, censor: 1, age: 1e6, dose: 0, treated: 0, w: 0 };
      const longer = Object.fromEntries(
        Object.keys(extra).map((name) => [name, [...columns[name], extra[name]]]),
      );
      const params = { distribution, weightCol: 'w' };
      const [model, expected] = [await fit(params, FEATURES, longer), await fit(params, FEATURES)];
      expectNear(
        [...model.coefficients, model.summary.aic],
        [...expected.coefficients, expected.summary.aic],
      );
      expect(model.summary.numInstances).toBe(80);
    },
  );

  it.each(DISTRIBUTIONS)('of a %s model converges past a wild time', async (distribution) => {
    const model = await fit(
      { distribution },
      FEATURES,
      changed('label', (time, row) => (row === 3 ? 1e15 : time)),
    );
    expect(model.warnings).toEqual([]);
  });

  it.each(DISTRIBUTIONS)('of a %s model names a level whose rows are all censored', async (distribution) => {
    const lucky = columns.censor.map((flag, row) => Number(flag === 0 && row % 2 === 0));
    const model = await fit({ distribution }, ['age', 'lucky', 'dose'], { ...columns, lucky });
    expect(model.summary.separatingFeatures).toEqual(['lucky']);
    expect(model.converged).toBe(false);
  });

  it.each([() => 5, (_, row) => Math.exp(columns.dose[row])])(
    'does not converge on times that leave no error',
    async (timeAt) => {
      const model = await fit({}, ['dose'], changed('label', timeAt));
      expect(model.converged).toBe(false);
      expectNear([model.predict(columns.dose[0])], [timeAt(0, 0)], 1e-4);
      expect(modelFromJSON(JSON.stringify(model)).describe()).toContain('did not converge');
    },
  );

  it('on many rows recovers the model that drew them', async () => {
    const names = [...'abcdefgh'];
    const rows = Array.from({ length: 30_000 }, (_, row) => row);
    const many = Object.fromEntries(names.map((name, j) => [name, rows.map((row) => normalAt(j, row))]));
    const times = rows.map(
      (row) => Math.exp(2 + many.a[row] - many.b[row]) * (-Math.log(1 - randomAt(9, row))) ** 0.3,
    );
    Object.assign(many, {
      label: times.map((time) => Math.min(time, 20)),
      censor: times.map((time) => Number(time < 20)),
    });
    const model = await fit({}, names, many, { engine: inline({ partitions: 3 }) });
    expect(model.converged).toBe(true);
    const truth = [1, -1, 0, 0, 0, 0, 0, 0, 2, Math.log(0.3)];
    [...model.coefficients, model.intercept, Math.log(model.scale)].forEach((estimate, j) => {
      expect(Math.abs(estimate - truth[j])).toBeLessThan(4 * model.summary.coefficientStandardErrors![j]);
    });
  });

  it('on wide data gives each level its total time over its events, without a Hessian', async () => {
    const size = 1500;
    const rows = Array.from({ length: 3 * size }, (_, row) => ({
      features: Vectors.sparse(size, [row % size], [1]),
      label: 1 + 20 * randomAt(4, row),
      censor: Number(row >= size),
    }));
    const estimator = new AFTSurvivalRegression({ distribution: 'exponential', fitIntercept: false });
    const model = await estimator.fit(DataFrame.fromRows(rows));
    const total = rows[7].label + rows[7 + size].label + rows[7 + 2 * size].label;
    expectNear([model.predict(rows[7].features)], [total / 2], 1e-4);
    expect(model.summary.coefficientStandardErrors).toBeUndefined();
    expect(model.describe()).toContain('no standard errors');
  });
});

it('the normal hazard is right on both sides of the far tail', () => {
  const z = Float64Array.of(19.999, 20.001, 60);
  const out = { losses: new Float64Array(3), slopes: new Float64Array(3), curvatures: new Float64Array(3) };
  LOSSES.lognormal({ count: 3 } as never, z, new Float64Array(3), out);
  // The asymptotic series of the hazard, and of its derivative.
  expectNear(
    out.slopes,
    z.map((x) => x + 1 / x - 2 / x ** 3 + 10 / x ** 5 - 74 / x ** 7),
    1e-9,
  );
  expectNear(
    out.curvatures,
    z.map((x) => 1 - 1 / x ** 2 + 6 / x ** 4 - 50 / x ** 6),
    1e-7,
  );
});

describe('the model', () => {
  it('from a formula prints its columns and levels, before and after saving', async () => {
    const { label: days, censor: died, age, shift } = columns;
    const arm = columns.treated.map((flag) => (flag ? 'drug' : 'placebo'));
    const stages = [
      new RFormula({ formula: 'Surv(days, died) ~ age + arm + offset(shift)' }),
      new AFTSurvivalRegression(),
    ];
    const model = await new Pipeline({ stages }).fit(DataFrame.fromColumns({ days, died, age, arm, shift }));
    const text = summary(model);
    expect(text).toContain('Weibull distribution, offset');
    expect(text).toMatch(/\(Intercept\) .*\nage .*\narm.*\nLog\(scale\) [^]*on 2 degrees of freedom/);
    const reopened = modelFromJSON(JSON.stringify(model));
    expect(summary(reopened)).toBe(text);
    expect(reopened.stages[1].summary).toEqual(model.stages[1].summary);
  });

  it.each(DISTRIBUTIONS)(
    'of a %s distribution has quantiles and survival that invert each other',
    async (distribution) => {
      const model = await fit({ distribution }, FEATURES);
      const patient = [50, 0, 1];
      const survival = model
        .predictQuantiles(patient)
        .toArray()
        .map((time) => model.predictSurvival(patient, time));
      expectNear(
        survival,
        model.params.quantileProbabilities.map((probability) => 1 - probability),
        1e-10,
      );
      expect([model.predictSurvival(patient, 0), model.predictSurvival(patient, Infinity)]).toEqual([1, 0]);
      expect(() => model.predictSurvival(patient, -1)).toThrow(/time of 0 or more/);
    },
  );
});

describe('bad input', () => {
  it.each([
    ['label', 0],
    ['label', -2],
    ['censor', 2],
    ['censor', 0.5],
    ['censor', NaN],
  ])('in %s, the value %d is named by its row', async (name, bad) => {
    const spoiled = changed(name, (value, row) => (row === 40 ? bad : value));
    await expect(fit({}, FEATURES, spoiled, { engine: inline({ partitions: 3 }) })).rejects.toThrow(
      new RegExp(`"${name}".*row 41`),
    );
  });

  it('without any event is refused', async () => {
    await expect(
      fit(
        {},
        FEATURES,
        changed('censor', () => 0),
      ),
    ).rejects.toThrow(/no event/);
  });

  it.each([
    { quantileProbabilities: [] },
    { quantileProbabilities: [1] },
    { survivalCol: 'alive' },
    { survivalTimes: [1] },
  ])('such as the params %o is refused', (params) =>
    expect(() => new AFTSurvivalRegression(params)).toThrow(Object.keys(params)[0]),
  );
});

describe.each(['weibull', 'lognormal', 'loglogistic'])('a %s fit', (distribution) => {
  function fitTo(rows, size, noise) {
    const data = DataFrame.fromRows(
      Array.from({ length: rows }, (_, i) => ({
        features: Array.from({ length: size }, (_, j) => normalAt(1, i * size + j)),
        label: Math.exp(normalAt(1, i * size) + noise * normalAt(2, i)),
        censor: Number(i % 5 > 0),
      })),
    );
    return new AFTSurvivalRegression({ distribution }).fit(data, { onWarning() {} });
  }

  it.each([
    ['more features than Newton takes', 20, 1100, 1],
    ['more features than rows', 20, 30, 1],
    ['a feature that is the time', 100, 2, 0],
  ])('says that the likelihood has no maximum, given %s', async (_, rows, size, noise) => {
    const model = await fitTo(rows, size, noise);
    expect(model.converged).toBe(false);
    expect(model.warnings.at(-1).message).toContain('give the event times exactly');
  });

  it('converges on a scale that is merely small', async () => {
    const model = await fitTo(100, 2, 1e-5);
    expect(model.warnings).toEqual([]);
    expect(Math.log10(model.scale)).toBeCloseTo(-5, 0);
  });
});
