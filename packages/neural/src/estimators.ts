import {
  Estimator,
  classSpaceOf,
  type CheckHints,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { trainingSummary } from '@kindling-ml/metrics';
import { MultilayerPerceptronClassificationModel } from './classification-model.ts';
import { fitNetwork } from './fit-network.ts';
import {
  perceptronClassifierParams,
  perceptronRegressorParams,
  type PerceptronClassifierParams,
  type PerceptronRegressorParams,
} from './params.ts';
import { MultilayerPerceptronRegressionModel } from './regression-model.ts';
import { summarySums } from './tasks.ts';

// Training is in single precision, and a search that is not convex magnifies its rounding with every step.
// So fits that should agree are compared after a few steps, and to fewer digits.
const checks: CheckHints = { params: { hiddenLayers: [6], maxIter: 8 }, tolerance: 1e-4 };

/** A feed-forward neural network with a softmax output, trained on the cross-entropy. */
export class MultilayerPerceptronClassifier extends Estimator<
  PerceptronClassifierParams,
  MultilayerPerceptronClassificationModel
> {
  static readonly definition: StageDefinition = {
    name: 'MultilayerPerceptronClassifier',
    summary: 'A feed-forward neural network for two or more classes.',
    task: 'classification',
    params: perceptronClassifierParams,
    capabilities: { multiclass: true },
    checks,
  };

  protected async train(
    data: Dataset,
    context: FitContext,
  ): Promise<MultilayerPerceptronClassificationModel> {
    const { network, objectiveHistory, validationHistory, partitions, problem } = await fitNetwork(
      data,
      context,
      {
        settings: this.params,
        isClassifier: true,
        refuse: (fault) => this.refuseParams(fault),
      },
    );
    const { thresholds, labelCol } = this.params;
    const sums = await partitions.aggregate(summarySums, {
      problem,
      network,
      thresholds,
      bounded: partitions.remote,
    });
    const numClasses = network.layers[network.layers.length - 1];
    // Spare outputs have no word in the label column, and go by their numbers.
    const { classNames: words } = classSpaceOf(
      data,
      labelCol,
      sums.confusion.actual.findLastIndex(Boolean) + 1,
    );
    return new MultilayerPerceptronClassificationModel(this.params, {
      ...network,
      numClasses,
      classNames: words && Array.from({ length: numClasses }, (_, k) => words[k] ?? String(k)),
      summary: trainingSummary(sums, objectiveHistory),
      validationHistory,
    });
  }
}

/** A feed-forward neural network with one linear output, trained on the squared error. */
export class MultilayerPerceptronRegressor extends Estimator<
  PerceptronRegressorParams,
  MultilayerPerceptronRegressionModel
> {
  static readonly definition: StageDefinition = {
    name: 'MultilayerPerceptronRegressor',
    summary: 'A feed-forward neural network for a number.',
    task: 'regression',
    params: perceptronRegressorParams,
    checks,
  };

  protected async train(data: Dataset, context: FitContext): Promise<MultilayerPerceptronRegressionModel> {
    const { network, objectiveHistory, validationHistory } = await fitNetwork(data, context, {
      settings: this.params,
      isClassifier: false,
      refuse: (fault) => this.refuseParams(fault),
    });
    return new MultilayerPerceptronRegressionModel(this.params, {
      ...network,
      objectiveHistory,
      validationHistory,
    });
  }
}
