import {
  Estimator,
  type Dataset,
  type FitContext,
  type ParamInput,
  type StageDefinition,
} from '@kindling-ml/core';
import { GBTClassificationModel, GBTRegressionModel } from '../model/boosted-models.ts';
import {
  gbtClassifierParams,
  gbtRegressorParams,
  type GBTClassifierParams,
  type GBTRegressorParams,
} from '../params.ts';
import { checkBoostingParams } from './check-params.ts';
import { trainBoosted } from './train-boosted.ts';

/** Learns classes by gradient-boosted trees. */
export class GBTClassifier extends Estimator<GBTClassifierParams, GBTClassificationModel> {
  static readonly definition: StageDefinition = {
    name: 'GBTClassifier',
    summary: 'Gradient-boosted trees for classes: each tree corrects those before it.',
    task: 'classification',
    params: gbtClassifierParams,
    capabilities: { missingValues: true, categories: true, multiclass: true },
    checks: { params: { maxIter: 5, maxDepth: 3 } },
  };

  constructor(params?: ParamInput<GBTClassifierParams>) {
    super(params);
    checkBoostingParams(this.params, (fault) => this.refuseParams(fault));
  }

  protected async train(data: Dataset, context: FitContext): Promise<GBTClassificationModel> {
    const { state, classes } = await trainBoosted(data, context, this.params, (fault) =>
      this.refuseParams(fault),
    );
    return new GBTClassificationModel(this.explicitParams, { ...classes, ...state });
  }
}

/** Learns a number by gradient-boosted trees. */
export class GBTRegressor extends Estimator<GBTRegressorParams, GBTRegressionModel> {
  static readonly definition: StageDefinition = {
    name: 'GBTRegressor',
    summary: 'Gradient-boosted trees for numbers: each tree corrects those before it.',
    task: 'regression',
    params: gbtRegressorParams,
    capabilities: { missingValues: true, categories: true },
    checks: { params: { maxIter: 5, maxDepth: 3 } },
  };

  constructor(params?: ParamInput<GBTRegressorParams>) {
    super(params);
    checkBoostingParams(this.params, (fault) => this.refuseParams(fault));
  }

  protected async train(data: Dataset, context: FitContext): Promise<GBTRegressionModel> {
    const { state } = await trainBoosted(data, context, this.params, (fault) => this.refuseParams(fault));
    return new GBTRegressionModel(this.explicitParams, state);
  }
}
