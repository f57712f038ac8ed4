import { Estimator, type Dataset, type FitContext, type StageDefinition } from '@kindling-ml/core';
import { columnPairs } from '../columns/pairs.ts';
import { minMaxScalerParams } from '../params.ts';
import { measureFeatures, requireFiniteSpread } from './measure.ts';
import { MinMaxScalerModel } from './min-max-model.ts';

/** Learns each feature's least and greatest value, passing over NaN. */
export class MinMaxScaler extends Estimator<typeof minMaxScalerParams, MinMaxScalerModel> {
  static readonly definition: StageDefinition = {
    name: 'MinMaxScaler',
    summary: 'Scales each feature to a range, by default from 0 to 1.',
    task: 'feature',
    params: minMaxScalerParams,
    checks: { params: { inputCol: 'features', outputCol: 'scaled' } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<MinMaxScalerModel> {
    const [name] = columnPairs(this).inputs;
    const { count, min, max, featureNames } = await measureFeatures(context, data, name);
    // A feature that is always missing counts as constant.
    const [originalMin, originalMax] = [min, max].map((ends) =>
      ends.map((end, j) => (count[j] > 0 ? end : 0)),
    );
    requireFiniteSpread(
      name,
      originalMax.map((end, j) => end - originalMin[j]),
      featureNames,
    );
    return new MinMaxScalerModel(this.explicitParams, { originalMin, originalMax, featureNames });
  }
}
