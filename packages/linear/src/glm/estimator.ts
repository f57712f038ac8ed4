import {
  Estimator,
  type Dataset,
  type FitContext,
  type ParamInput,
  type StageDefinition,
} from '@kindling-ml/core';
import type { GeneralizedLinearRegressionModel } from './model.ts';
import { conflictIn, glmParams, type GlmParams } from './params.ts';

/** Regression for counts, shares and amounts, with the tests and intervals of R's `glm`. */
export class GeneralizedLinearRegression extends Estimator<GlmParams, GeneralizedLinearRegressionModel> {
  static readonly definition: StageDefinition = {
    name: 'GeneralizedLinearRegression',
    summary: 'Gaussian, binomial, Poisson, gamma and Tweedie regression, with standard errors and tests.',
    task: 'regression',
    params: glmParams,
    checks: { params: { family: 'gamma', link: 'log', linkPredictionCol: 'link' } },
  };

  constructor(params: ParamInput<GlmParams> = {}) {
    super(params);
    const conflict = conflictIn(this.params);
    if (conflict) this.refuseParams(conflict);
  }

  protected async train(data: Dataset, context: FitContext): Promise<GeneralizedLinearRegressionModel> {
    // The special functions of its summary take longer to load than the rest of the package.
    const { fitGlm } = await import('./fit.ts');
    return fitGlm(this, data, context);
  }
}
