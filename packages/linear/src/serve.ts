// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { GeneralizedLinearRegressionModel } from './glm/model.ts';
import { LogisticRegressionModel } from './logistic/model.ts';
import { LinearRegressionModel } from './regression/model.ts';
import { LinearSVCModel } from './svc/model.ts';

registry.use({
  name: '@kindling-ml/linear',
  models: [GeneralizedLinearRegressionModel, LinearRegressionModel, LinearSVCModel, LogisticRegressionModel],
});
