// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { MultilayerPerceptronClassificationModel } from './classification-model.ts';
import { MultilayerPerceptronRegressionModel } from './regression-model.ts';

registry.use({
  name: '@kindling-ml/neural',
  models: [MultilayerPerceptronClassificationModel, MultilayerPerceptronRegressionModel],
});
