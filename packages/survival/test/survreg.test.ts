import { expect, it } from 'vitest';
import { expectNear, fit, frameOf, fromR } from './fixture.ts';

const outputs = {
  quantilesCol: 'quantiles',
  quantileProbabilities: fromR.probabilities,
  survivalCol: 'survival',
  survivalTimes: fromR.times,
};

it.each(fromR.cases.map((each) => [JSON.stringify(each.params), each.features.length, each]))(
  "%s on %d features agrees with R's survreg",
  async (_, __, recorded) => {
    const { params, features } = recorded;
    const model = await fit({ ...params, ...outputs, tol: 1e-10 }, features);
    const { summary } = model;
    expect(model.warnings).toEqual([]);
    const estimates = [...model.coefficients];
    if (params.fitIntercept !== false) estimates.push(model.intercept);
    if (params.distribution !== 'exponential') estimates.push(Math.log(model.scale));
    expectNear(estimates, recorded.estimates);
    expectNear(summary.coefficientStandardErrors!, recorded.standardErrors);
    expectNear(summary.zValues!, recorded.zValues);
    expectNear(summary.pValues!, recorded.pValues);
    expectNear(
      summary.confidenceIntervals!.flat(),
      recorded.lower.flatMap((lower, j) => [lower, recorded.upper[j]]),
    );
    expectNear(
      [model.scale, summary.logLikelihood, summary.nullLogLikelihood, summary.aic],
      [recorded.scale, recorded.logLikelihood, recorded.nullLogLikelihood, recorded.aic],
    );

    const rows = model.transform(frameOf(features).slice(0, 3)).toRows();
    rows.forEach((row, i) => {
      const offset = params.offsetCol && row.shift;
      expectNear([row.prediction, model.predict(row.features, offset)], [0, 1].fill(recorded.prediction[i]));
      expectNear(row.quantiles, recorded.quantiles[i]);
      expectNear(model.predictQuantiles(row.features, offset), recorded.quantiles[i]);
      // R's survival is 1 minus a probability, and so has no digits below this floor.
      expectNear(row.survival, recorded.survival[i], 1e-6, 1e-15);
      expect(model.predictSurvival(row.features, fromR.times[1], offset)).toBeCloseTo(
        row.survival.get(1),
        12,
      );
    });

    const byDefault = await fit(params, features);
    expectNear(byDefault.coefficients, model.coefficients);
  },
);
