import {
  Estimator,
  KindlingError,
  requireWeight,
  type Dataset,
  type FitContext,
  type ParamInput,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { maximizeLikelihood, reportFindings, termsOf } from '@kindling-ml/optim/internal';
import { scalingOf } from '@kindling-ml/optim/design';
import { estimatesAt, hasVanishingScale, likelihoodOf } from './likelihood.ts';
import { AFTSurvivalRegressionModel } from './model.ts';
import { aftParams, conflictIn, type AftParams } from './params.ts';
import { aftSurvey } from './tasks.ts';
import source from './tasks.ts?bundle';

/** With more, factorising the Hessians would take far longer than L-BFGS does. */
const MOST_NEWTON_FEATURES = 1024;

const SEPARATION_ADVICE =
  'It sets apart rows that are all censored. Leave it out, or merge its level with another.';
const EXACT_TIMES =
  'the features give the event times exactly, so the scale tends to 0 and the likelihood has no maximum. Use fewer features or more rows, and leave out any feature that is made from the time.';

/** Regression for the time until an event, where some times are only known to be exceeded. */
export class AFTSurvivalRegression extends Estimator<AftParams, AFTSurvivalRegressionModel> {
  static readonly definition: StageDefinition = {
    name: 'AFTSurvivalRegression',
    summary: 'Accelerated failure time regression for right-censored times, with standard errors and tests.',
    task: 'survival',
    params: aftParams,
    checks: { params: { quantilesCol: 'quantiles', survivalCol: 'survival', survivalTimes: [1, 2] } },
  };

  constructor(params: ParamInput<AftParams> = {}) {
    super(params);
    const conflict = conflictIn(this.params);
    if (conflict) this.refuseParams(conflict);
  }

  protected async train(data: Dataset, context: FitContext): Promise<AFTSurvivalRegressionModel> {
    const { space, isDense, fitIntercept, offsetCol, labelName, nameOf, costPerValue } = termsOf(data, this);
    const params = { ...this.params, fitIntercept, offsetCol };
    const { featuresCol, censorCol, weightCol, maxIter, tol } = params;
    const columns = [featuresCol, params.labelCol, censorCol, weightCol, offsetCol];
    const partitions = await context.open(data, { columns, tasks: { source }, costPerValue });
    const survey = await partitions.aggregate(aftSurvey, params);
    requireWeight(survey.responses.weightSum, weightCol);
    if (survey.events === 0) {
      throw new KindlingError(
        'INVALID_VALUE',
        `Column ${quote(censorCol)} is 0 in every row${weightCol ? ' of positive weight' : ''}, so there is no event to learn from. It must be 1 where the event happened.`,
      );
    }

    const rows = { partitions, params, survey, isDense };
    const scaling = scalingOf(survey.features, fitIntercept);
    const hasHessian = space.numFeatures <= MOST_NEWTON_FEATURES;
    const likelihood = likelihoodOf(rows, { featuresCol, scaling, hasHessian });
    const found = await maximizeLikelihood(likelihood, {
      maxIter,
      tol,
      onIteration: (iteration, loss) => context.progress({ iteration, total: maxIter, loss }),
    });
    const isExact = !found.separating && hasVanishingScale(found, survey);
    const fit = isExact ? { ...found, converged: false } : found;
    // Its special functions take longer to load than the rest of the package.
    const { inferenceOf } = await import('./inference.ts');
    const summary = {
      labelName,
      ...reportFindings(fit, context, nameOf, SEPARATION_ADVICE, isExact ? EXACT_TIMES : undefined),
      ...(await inferenceOf(fit, likelihood.request, rows, nameOf)),
    };
    return new AFTSurvivalRegressionModel(
      { ...this.explicitParams, fitIntercept, offsetCol },
      { ...space, ...estimatesAt(fit.point, likelihood.request), summary },
    );
  }
}
