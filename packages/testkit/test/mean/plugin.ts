// The smallest whole family: it predicts the weighted mean of the label.
import {
  Estimator,
  RegressionModel,
  definePlugin,
  featureSpaceOf,
  predictorParams,
  restoreFeatureSpace,
  sharedParams,
} from '@kindling-ml/core';
import { labelSums } from './tasks.ts';
import source from './tasks.ts?bundle';

const params = { ...predictorParams, weightCol: sharedParams.weightCol };

export class MeanModel extends RegressionModel {
  static definition = { name: 'MeanModel', summary: 'A mean.', task: 'regression', params };

  static restoreState(saved) {
    return { ...restoreFeatureSpace(saved), mean: saved.number('mean') };
  }

  predictRows(_features, predictions) {
    predictions.fill(this.state.mean);
  }
}

export class Mean extends Estimator {
  static definition = { name: 'Mean', summary: 'Predicts the mean.', task: 'regression', params };

  async train(data, context) {
    const { featuresCol, labelCol, weightCol } = this.params;
    const partitions = await context.open(data, {
      columns: [featuresCol, labelCol, weightCol],
      tasks: { source },
    });
    const [sum, weight] = await partitions.aggregate(labelSums, { featuresCol, labelCol, weightCol });
    context.progress({ iteration: 1, total: 1 });
    return new MeanModel(this.params, { ...featureSpaceOf(data, featuresCol), mean: sum / weight });
  }
}

export const meanPlugin = definePlugin({ name: 'mean', algorithms: [Mean], models: [MeanModel] });
