import type { Dataset, FitContext, Stage } from '@kindling-ml/core';
import { maximizeLikelihood, reportFindings, termsOf } from '@kindling-ml/optim/internal';
import { unscale } from '@kindling-ml/optim/design';
import { glmLikelihood, nullDevianceOf } from './deviance.ts';
import { inferenceOf } from './inference.ts';
import { GeneralizedLinearRegressionModel } from './model.ts';
import { openGlmData } from './open.ts';
import type { GlmParams } from './params.ts';

export async function fitGlm(
  estimator: Stage<GlmParams>,
  data: Dataset,
  context: FitContext,
): Promise<GeneralizedLinearRegressionModel> {
  const { space, fitIntercept, offsetCol, labelName, nameOf, costPerValue } = termsOf(data, estimator);
  const params = { ...estimator.params, fitIntercept, offsetCol };
  const { maxIter, tol } = params;
  const rows = await openGlmData(data, context, params, costPerValue);
  const likelihood = await glmLikelihood(rows);
  const fit = await maximizeLikelihood(likelihood, {
    maxIter,
    tol,
    onIteration: (iteration, value) => context.progress({ iteration, total: maxIter, loss: 2 * value }),
  });
  const labels = params.family === 'binomial' ? 'all 0 or all 1' : 'all 0';
  const advice = `It sets apart rows whose labels are ${labels}. Leave it out, or merge its level with another.`;
  const findings = reportFindings(fit, context, nameOf, advice);
  const { scaling } = likelihood.predictor;
  const summary = {
    labelName,
    nullDeviance: await nullDevianceOf(rows),
    ...inferenceOf(fit, rows, scaling, nameOf),
    ...findings,
  };
  return new GeneralizedLinearRegressionModel(
    { ...estimator.explicitParams, fitIntercept, offsetCol },
    { ...space, ...unscale(scaling, fit.point), summary },
  );
}
