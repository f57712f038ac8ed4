import { describe, expect, it } from 'vitest';
import { GeneralizedLinearRegression } from '../src/index.ts';
import { expectClose, frameOf, fromR, fromSpark } from './glm-fixture.ts';

const quietly = { onWarning: () => undefined };
const titled = (cases) =>
  cases.map((each) => [`${JSON.stringify(each.params)} on ${each.features ?? 'all'}`, each]);

describe.each(['dense', 'sparse'])("R's glm, on %s features", (layout) => {
  it.each(titled(fromR.cases))('agrees for %s', async (_, recorded) => {
    const data = frameOf(fromR.columns, recorded.features, layout);
    const params = { ...recorded.params, tol: 1e-10, maxIter: 100, linkPredictionCol: 'link' };
    const model = await new GeneralizedLinearRegression(params).fit(data, quietly);
    const { summary } = model;
    expect(model.converged).toBe(true);
    expectClose(
      [model.coefficients, params.fitIntercept === false ? [] : model.intercept],
      recorded.estimates.map((estimate) => estimate ?? 0),
    );
    expectClose(summary.coefficientStandardErrors, recorded.standardErrors);
    expectClose(summary.tValues, recorded.tValues);
    expectClose(summary.pValues, recorded.pValues);
    expectClose(
      summary.confidenceIntervals,
      recorded.lower.map((lower, j) => [lower, recorded.upper[j]]),
    );
    expectClose(
      [summary.dispersion, summary.deviance, summary.nullDeviance, summary.aic ?? NaN],
      [recorded.dispersion, recorded.deviance, recorded.nullDeviance, recorded.aic],
    );
    expect([summary.rank, summary.residualDegreeOfFreedom, summary.residualDegreeOfFreedomNull]).toEqual([
      recorded.rank,
      recorded.residualDf,
      recorded.nullDf,
    ]);
    expect(summary.aliasedFeatures).toEqual(
      recorded.features.filter((_, j) => recorded.estimates[j] === null),
    );

    const evaluated = await model.evaluate(data);
    expectClose(
      [evaluated.dispersion, evaluated.deviance, evaluated.nullDeviance, evaluated.aic ?? NaN],
      [recorded.dispersion, recorded.deviance, recorded.nullDeviance, recorded.aic],
    );
    expect([evaluated.rank, evaluated.residualDegreeOfFreedom]).toEqual([recorded.rank, recorded.residualDf]);

    const head = data.slice(0, 6);
    expectClose(model.transform(head).column('prediction'), recorded.prediction);
    expectClose(model.transform(head).column('link'), recorded.link);
    for (const type of ['deviance', 'pearson', 'working', 'response'] as const) {
      expectClose(model.residuals(head, type).column(`${type}Residuals`), recorded.residuals[type]);
    }
  });
});

it.each(titled(fromR.cases))(
  "the default tolerance and iterations reach R's estimates for %s",
  async (_, recorded) => {
    const data = frameOf(fromR.columns, recorded.features);
    const model = await new GeneralizedLinearRegression(recorded.params).fit(data, quietly);
    expect(model.converged).toBe(true);
    model.coefficients.toArray().forEach((estimate, j) => {
      expect(Math.abs(estimate - recorded.estimates[j])).toBeLessThanOrEqual(
        2e-5 * recorded.standardErrors[j],
      );
    });
  },
);

describe("Spark's penalised fit", () => {
  const data = frameOf(fromR.columns, ['a', 'b', 'flag']);

  it.each(titled(fromSpark.cases))('is found for %s', async (_, recorded) => {
    const estimator = new GeneralizedLinearRegression(recorded.params);
    const expected = [recorded.coefficients, recorded.intercept];
    const model = await estimator.copy({ tol: 1e-10, maxIter: 100 }).fit(data);
    expectClose([model.coefficients, model.intercept], expected);
    expectClose(model.summary.coefficientStandardErrors, recorded.standardErrors);
    expectClose(model.summary.deviance, recorded.deviance);
    for (const solver of ['irls', 'l-bfgs'] as const) {
      const byDefault = await estimator.copy({ solver }).fit(data);
      expect(byDefault.converged).toBe(true);
      expectClose([byDefault.coefficients, byDefault.intercept], expected, 1e-4);
    }
  });
});
