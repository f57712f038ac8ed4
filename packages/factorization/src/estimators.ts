import {
  Estimator,
  classSpaceOf,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { trainingSummary } from '@kindling-ml/metrics';
import { FMClassificationModel } from './classification-model.ts';
import { fitMachine } from './fit-machine.ts';
import {
  fmClassifierParams,
  fmRegressorParams,
  type FMClassifierParams,
  type FMRegressorParams,
} from './params.ts';
import { FMRegressionModel } from './regression-model.ts';
import { summarySums } from './tasks.ts';

const checks = { params: { factorSize: 3, stepSize: 0.05, maxIter: 30 } };

/** Tells two classes apart by linear terms and by every pair of features, in time linear in the non-zeros. */
export class FMClassifier extends Estimator<FMClassifierParams, FMClassificationModel> {
  static readonly definition: StageDefinition = {
    name: 'FMClassifier',
    summary: 'A factorisation machine for two classes, which learns the interactions of sparse features.',
    task: 'classification',
    params: fmClassifierParams,
    capabilities: { needsScaling: true },
    checks,
  };

  protected async train(data: Dataset, context: FitContext): Promise<FMClassificationModel> {
    const { labelCol, thresholds } = this.params;
    if (thresholds && thresholds.length !== 2)
      this.refuseParams(
        `thresholds has ${thresholds.length} values, but there are 2 classes. Give one for each.`,
      );
    const { machine, objectiveHistory, partitions, problem } = await fitMachine(
      data,
      context,
      this.params,
      true,
    );
    const sums = await partitions.aggregate(summarySums, {
      ...problem,
      machine,
      thresholds,
      bounded: partitions.remote,
    });
    return new FMClassificationModel(this.params, {
      ...machine,
      numClasses: 2,
      classNames: classSpaceOf(data, labelCol, 2).classNames?.slice(0, 2),
      summary: trainingSummary(sums, objectiveHistory),
    });
  }
}

/** Predicts a number from linear terms and from every pair of features, in time linear in the non-zeros. */
export class FMRegressor extends Estimator<FMRegressorParams, FMRegressionModel> {
  static readonly definition: StageDefinition = {
    name: 'FMRegressor',
    summary: 'A factorisation machine for a number, which learns the interactions of sparse features.',
    task: 'regression',
    params: fmRegressorParams,
    capabilities: { needsScaling: true },
    checks,
  };

  protected async train(data: Dataset, context: FitContext): Promise<FMRegressionModel> {
    const { machine, objectiveHistory } = await fitMachine(data, context, this.params, false);
    return new FMRegressionModel(this.params, {
      ...machine,
      objectiveHistory: Float64Array.from(objectiveHistory),
    });
  }
}
