import { definePlugin, type Plugin } from '@kindling-ml/core';
import { FMClassificationModel } from './classification-model.ts';
import { FMClassifier, FMRegressor } from './estimators.ts';
import { FMRegressionModel } from './regression-model.ts';

export { FMClassificationModel, FMClassifier, FMRegressionModel, FMRegressor };

export const factorizationPlugin: Plugin = definePlugin({
  name: '@kindling-ml/factorization',
  algorithms: [FMClassifier, FMRegressor],
  models: [FMClassificationModel, FMRegressionModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    FMClassifier: FMClassifier;
    FMRegressor: FMRegressor;
  }
}
