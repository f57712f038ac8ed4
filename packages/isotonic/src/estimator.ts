import {
  Estimator,
  featureSpaceOf,
  type Dataset,
  type FitContext,
  type FitOptions,
  type StageDefinition,
} from '@kindling-ml/core';
import { featureIndexFault } from './feature.ts';
import { fitCurve } from './fit-curve.ts';
import { IsotonicRegressionModel } from './model.ts';
import { isotonicParams, type IsotonicParams } from './params.ts';
import source from './tasks.ts?bundle';
import { frameOfTuples, type IsotonicTuple } from './tuples.ts';

const NANOSECONDS_PER_ROW = 70;

/** Fits the monotone function of one feature that is nearest to the labels in weighted least squares. */
export class IsotonicRegression extends Estimator<IsotonicParams, IsotonicRegressionModel> {
  static readonly definition: StageDefinition = {
    name: 'IsotonicRegression',
    summary: 'Fits a rising or falling function of one feature, with no other assumption about its shape.',
    task: 'regression',
    params: isotonicParams,
    capabilities: { singleFeature: true },
  };

  /** Trains on a dataset, or on an array of `[label, feature, weight]` tuples whose weights are optional. */
  override async fit(
    data: Dataset | readonly IsotonicTuple[] | readonly (readonly number[])[],
    options: FitOptions = {},
  ): Promise<IsotonicRegressionModel> {
    if (!Array.isArray(data)) return super.fit(data as Dataset, options);
    const { featuresCol, labelCol, weightCol } = this.params;
    const columns = { featuresCol: 'feature', labelCol: 'label', weightCol: 'weight' };
    const model = await this.copy(columns).fit(frameOfTuples(data), options);
    return model.copy({ featuresCol, labelCol, weightCol });
  }

  protected async train(data: Dataset, context: FitContext): Promise<IsotonicRegressionModel> {
    const { featuresCol, labelCol, weightCol, featureIndex } = this.params;
    const space = featureSpaceOf(data, featuresCol);
    const fault = featureIndexFault(featureIndex, space.numFeatures);
    if (fault) this.refuseParams(fault);
    const partitions = await context.open(data, {
      columns: [featuresCol, labelCol, weightCol],
      tasks: { source },
      costPerValue: 1 + NANOSECONDS_PER_ROW / (space.numFeatures + (weightCol ? 2 : 1)),
    });
    const curve = await fitCurve(partitions, this.params, context);
    return new IsotonicRegressionModel(this.explicitParams, { ...space, ...curve });
  }
}
