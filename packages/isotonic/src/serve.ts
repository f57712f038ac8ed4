// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { CalibratedClassificationModel } from './calibration/model.ts';
import { IsotonicRegressionModel } from './model.ts';

registry.use({
  name: '@kindling-ml/isotonic',
  models: [IsotonicRegressionModel, CalibratedClassificationModel],
});
