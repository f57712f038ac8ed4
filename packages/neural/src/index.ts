import { definePlugin, type Plugin } from '@kindling-ml/core';
import { MultilayerPerceptronClassificationModel } from './classification-model.ts';
import { MultilayerPerceptronClassifier, MultilayerPerceptronRegressor } from './estimators.ts';
import { MultilayerPerceptronRegressionModel } from './regression-model.ts';

export {
  MultilayerPerceptronClassificationModel,
  MultilayerPerceptronClassifier,
  MultilayerPerceptronRegressionModel,
  MultilayerPerceptronRegressor,
};

export const neuralPlugin: Plugin = definePlugin({
  name: '@kindling-ml/neural',
  algorithms: [MultilayerPerceptronClassifier, MultilayerPerceptronRegressor],
  models: [MultilayerPerceptronClassificationModel, MultilayerPerceptronRegressionModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    MultilayerPerceptronClassifier: MultilayerPerceptronClassifier;
    MultilayerPerceptronRegressor: MultilayerPerceptronRegressor;
  }
}
