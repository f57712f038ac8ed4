import {
  Estimator,
  classSpaceOf,
  featureSpaceOf,
  requireWeight,
  type Dataset,
  type FitContext,
  type ParamInput,
  type StageDefinition,
} from '@kindling-ml/core';
import { estimateFromCounts, estimateFromMoments, requireRoom } from './estimates.ts';
import { NaiveBayesModel } from './model.ts';
import { naiveBayesParams, type NaiveBayesParams } from './params.ts';
import { countFeatures, measureFeatures } from './tasks.ts';
import source from './tasks.ts?bundle';

/** Classifies by Bayes' rule, taking the features to be independent within each class. It trains in one pass. */
export class NaiveBayes extends Estimator<NaiveBayesParams, NaiveBayesModel> {
  static readonly definition: StageDefinition = {
    name: 'NaiveBayes',
    summary: "Classifies by Bayes' rule with independent features, in one pass: a quick baseline for text.",
    task: 'classification',
    params: naiveBayesParams,
    capabilities: { multiclass: true, nonNegativeFeatures: true },
  };

  constructor(params: ParamInput<NaiveBayesParams> = {}) {
    super(params);
    if (this.params.modelType === 'gaussian' && this.params.smoothing !== naiveBayesParams.smoothing.default)
      this.refuseParams('smoothing has no effect on the gaussian model. Leave it out.');
  }

  protected async train(data: Dataset, context: FitContext): Promise<NaiveBayesModel> {
    const { featuresCol, labelCol, weightCol, modelType, smoothing } = this.params;
    const featureSpace = featureSpaceOf(data, featuresCol);
    const partitions = await context.open(data, {
      columns: [featuresCol, labelCol, weightCol],
      tasks: { source },
      costPerValue: (modelType === 'gaussian' ? 2 : 1.5) + 10 / featureSpace.numFeatures,
    });
    const input = { featuresCol, labelCol, weightCol, modelType };
    const statistics = await (modelType === 'gaussian'
      ? partitions.aggregate(measureFeatures, input)
      : partitions.aggregate(countFeatures, input));
    context.progress({ iteration: 1, total: 1 });

    requireWeight(
      statistics.classWeights.reduce((a, b) => a + b),
      weightCol,
    );
    const classSpace = classSpaceOf(data, labelCol, statistics.classWeights.length);
    requireRoom(classSpace.numClasses, featureSpace.numFeatures);
    const estimates =
      'sums' in statistics
        ? estimateFromCounts(statistics, classSpace.numClasses, modelType, smoothing)
        : estimateFromMoments(statistics, classSpace.numClasses);
    return new NaiveBayesModel(this.explicitParams, {
      ...featureSpace,
      ...classSpace,
      modelType,
      ...estimates,
    });
  }
}
