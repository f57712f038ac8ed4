// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { FMClassificationModel } from './classification-model.ts';
import { FMRegressionModel } from './regression-model.ts';

registry.use({ name: '@kindling-ml/factorization', models: [FMClassificationModel, FMRegressionModel] });
