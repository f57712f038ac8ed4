import { requireWeight, type Dataset, type FitContext, type Stage } from '@kindling-ml/core';
import { maximizeLikelihood, reportFindings, termsOf } from '@kindling-ml/optim/internal';
import { unscale } from '@kindling-ml/optim/design';
import { glmLikelihood, nullDevianceOf } from './deviance.ts';
import { inferenceOf } from './inference.ts';
import { GeneralizedLinearRegressionModel } from './model.ts';
import type { GlmParams } from './params.ts';
import { glmSurvey } from './tasks.ts';
import source from './tasks.ts?bundle';

export async function fitGlm(
  estimator: Stage<GlmParams>,
  data: Dataset,
  context: FitContext,
): Promise<GeneralizedLinearRegressionModel> {
  const { space, isDense, fitIntercept, offsetCol, labelName, nameOf, costPerValue } = termsOf(
    data,
    estimator,
  );
  const params = { ...estimator.params, fitIntercept, offsetCol };
  const { featuresCol, labelCol, weightCol, maxIter, tol } = params;
  const partitions = await context.open(data, {
    columns: [featuresCol, labelCol, weightCol, offsetCol],
    tasks: { source },
    costPerValue,
  });
  const survey = await partitions.aggregate(glmSurvey, params);
  requireWeight(survey.labels.weightSum, weightCol);

  const rows = { partitions, params, survey, isDense };
  const likelihood = glmLikelihood(rows);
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
