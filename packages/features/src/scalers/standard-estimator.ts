import { Estimator, type Dataset, type FitContext, type StageDefinition } from '@kindling-ml/core';
import { columnPairs } from '../columns/pairs.ts';
import { standardScalerParams } from '../params.ts';
import { measureFeatures, requireFiniteSpread } from './measure.ts';
import { StandardScalerModel } from './standard-model.ts';

/** Learns each feature's mean and sample standard deviation, passing over NaN. */
export class StandardScaler extends Estimator<typeof standardScalerParams, StandardScalerModel> {
  static readonly definition: StageDefinition = {
    name: 'StandardScaler',
    summary: 'Scales each feature to unit variance, and optionally to zero mean.',
    task: 'feature',
    params: standardScalerParams,
    checks: { params: { inputCol: 'features', outputCol: 'scaled' } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<StandardScalerModel> {
    const [name] = columnPairs(this).inputs;
    const { count, mean, squares, featureNames } = await measureFeatures(context, data, name);
    const std = squares.map((sum, j) => (count[j] > 1 ? Math.sqrt(sum / (count[j] - 1)) : 0));
    for (const statistic of [mean, std]) requireFiniteSpread(name, statistic, featureNames);
    return new StandardScalerModel(this.explicitParams, { mean, std, featureNames });
  }
}
