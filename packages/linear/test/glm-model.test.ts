import { Pipeline, modelFromJSON, registry, summary } from '@kindling-ml/core';
import { RFormula, featuresPlugin } from '@kindling-ml/features';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, it } from 'vitest';
import { GeneralizedLinearRegression, linearPlugin } from '../src/index.ts';
import { expectClose, frameOf, fromR } from './glm-fixture.ts';

registry.use(linearPlugin);
registry.use(featuresPlugin);

const table = DataFrame.fromColumns({
  ...fromR.columns,
  kind: fromR.columns.flag.map((flag) => (flag ? 'van' : 'car')),
});
const data = frameOf(fromR.columns, ['a', 'b', 'flag']);
const byFormula = (formula, params = {}) =>
  new Pipeline({
    stages: [new RFormula({ formula }), new GeneralizedLinearRegression({ family: 'poisson', ...params })],
  }).fit(table, { onWarning: () => undefined });
const recordedFor = (test) =>
  fromR.cases.find((each) => each.params.labelCol === 'count' && each.params.offsetCol && test(each));

describe('a formula', () => {
  it('gives the offset and drops the intercept', async () => {
    const model = await byFormula('count ~ 0 + a + b + flag + offset(shift)');
    const recorded = recordedFor((each) => each.params.fitIntercept === false);
    expectClose(model.stages[1].coefficients, recorded.estimates);
    expectClose(model.predictRow(table.toRows()[0]).prediction, recorded.prediction[0]);
  });

  it('may have no features', async () => {
    const model = modelFromJSON(JSON.stringify(await byFormula('count ~ 1 + offset(shift)')));
    const recorded = recordedFor((each) => each.features.length === 0);
    expectClose(model.transform(table.slice(0, 6)).column('prediction'), recorded.prediction);
    expectClose(model.predictRow({ shift: fromR.columns.shift[0] }).prediction, recorded.prediction[0]);
  });

  it('cannot be given a second offset', async () => {
    await expect(byFormula('count ~ a + offset(shift)', { offsetCol: 'w' })).rejects.toThrow(
      /"w".*in one place/,
    );
  });

  it('names columns and levels in a summary that survives saving', async () => {
    const model = await byFormula('count ~ a + kind + sum + offset(shift)');
    const text = summary(model);
    expect(text).toContain('poisson family, log link, offset');
    expect(text).toMatch(
      /Estimate +Std\. Error +z value.*\n\(Intercept\) .*\na .*\nkind.?car .*\nsum +NA +NA/,
    );
    expect(text).toContain('Not defined because of singularities: "sum"');
    const reopened = modelFromJSON(JSON.stringify(model));
    expect(summary(reopened)).toBe(text);
    expect(reopened.stages[1].summary).toEqual(model.stages[1].summary);
  });
});

describe('scoring', () => {
  const fitted = new GeneralizedLinearRegression({
    family: 'poisson',
    labelCol: 'count',
    offsetCol: 'shift',
  }).fit(data);

  it('adds the offset in every form', async () => {
    const model = await fitted;
    const [row] = data.toRows();
    const recorded = recordedFor((each) => each.features.length === 3 && each.params.fitIntercept !== false);
    expectClose(model.predict(row.features, row.shift), recorded.prediction[0]);
    expectClose(model.predictRow(row).prediction, recorded.prediction[0]);
    expectClose(model.predictLink(row.features, row.shift), recorded.link[0]);
  });

  it('refuses a row without its offset', async () => {
    const model = await fitted;
    expect(() => model.predict([1, 1, 1])).toThrow(/"shift"/);
    expect(() => model.predictRow({ features: [1, 1, 1] })).toThrow(/no column "shift"/);
    expect(() => model.transform(data.drop('shift'))).toThrow(/no column "shift"/);
    const spoiled = data.withColumn('shift', (_, row) => (row === 4 ? -Infinity : 0));
    expect(() => model.transform(spoiled)).toThrow(/"shift".*row 5/);
    expect(() => model.copy({ offsetCol: undefined }).predict([1, 1, 1], 2)).toThrow(/no offsetCol/);
  });

  it('adds only the residuals to the data', async () => {
    const model = await fitted;
    const scored = model.transform(data);
    expect(model.residuals(scored).columns).toEqual([...scored.columns, 'devianceResiduals']);
    expect(() => model.residuals(data, 'partial' as never)).toThrow(/"pearson"/);
  });

  it('works without a summary, which then says so', async () => {
    const json = (await fitted).toJSON();
    const model = modelFromJSON({ ...json, state: { ...json.state, summary: undefined } });
    expect(model.hasSummary).toBe(false);
    expect(() => model.summary).toThrow(/no summary/);
    expect(model.describe()).toMatch(/\(Intercept\) +0\.\d+\na /);
  });
});

it.each([
  [{ family: 'gamma', link: 'logit' }, /no link "logit"/],
  [{ family: 'tweedie', link: 'log' }, /linkPower/],
  [{ family: 'tweedie', variancePower: 0.5 }, /0, or 1 or more/],
  [{ family: 'poisson', variancePower: 1 }, /belong to the tweedie family/],
  [{ linkPower: 0 }, /belong to the tweedie family/],
])('the params %o are refused', (params, message) => {
  expect(() => new GeneralizedLinearRegression(params)).toThrow(message);
});

it.each([
  [{ family: 'binomial' }, 1.5],
  [{ family: 'poisson' }, -1],
  [{ family: 'gamma' }, 0],
  [{ family: 'tweedie', variancePower: 1.5 }, -0.1],
  [{ family: 'tweedie', variancePower: 3 }, 0],
])('%o names the row of the label %d', async (params, bad) => {
  const spoiled = data.withColumn('label', (_, row) => (row === 11 ? bad : 0.5));
  await expect(new GeneralizedLinearRegression(params).fit(spoiled)).rejects.toMatchObject({
    code: 'INVALID_LABEL',
    message: expect.stringContaining('row 12'),
  });
});

it('a model in which no coefficients give positive means is refused', async () => {
  const estimator = new GeneralizedLinearRegression({
    family: 'gamma',
    labelCol: 'amount',
    fitIntercept: false,
  });
  await expect(estimator.fit(frameOf(fromR.columns, ['b']))).rejects.toMatchObject({ code: 'FIT_FAILED' });
});

describe('evaluate', () => {
  const counts = { family: 'poisson', labelCol: 'count' } as const;

  it("gives Poisson's deviances on rows that the fit did not see", async () => {
    const model = await new GeneralizedLinearRegression(counts).fit(data.slice(10));
    const unseen = data.slice(0, 10);
    const labels = [...unseen.column('count')];
    const devianceAt = (means) =>
      labels.reduce((sum, y, row) => sum + 2 * ((y && y * Math.log(y / means[row])) - y + means[row]), 0);
    const mean = labels.reduce((a, b) => a + b) / labels.length;
    const { deviance, nullDeviance, residualDegreeOfFreedom } = await model.evaluate(unseen);
    expectClose(
      [deviance, nullDeviance, residualDegreeOfFreedom],
      [devianceAt(model.transform(unseen).column('prediction')), devianceAt(labels.map(() => mean)), 6],
    );
  });

  it('refuses other features', async () => {
    const model = await new GeneralizedLinearRegression(counts).fit(data);
    await expect(model.evaluate(frameOf(fromR.columns, ['a']))).rejects.toThrow(/length 1, but had length 3/);
  });

  it('warns when a row has no possible mean', async () => {
    const rows = (features) => DataFrame.fromColumns({ features, count: [1, 3, 4] });
    const model = await new GeneralizedLinearRegression({ ...counts, link: 'identity' }).fit(rows([1, 2, 3]));
    const codes = [];
    const { deviance } = await model.evaluate(rows([-9, 2, 3]), {
      onWarning: ({ code }) => codes.push(code),
    });
    expect([deviance, codes]).toEqual([NaN, ['IMPOSSIBLE_MEAN']]);
  });
});
