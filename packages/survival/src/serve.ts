// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { AFTSurvivalRegressionModel } from './model.ts';

registry.use({ name: '@kindling-ml/survival', models: [AFTSurvivalRegressionModel] });
