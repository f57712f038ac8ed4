// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { FoldFilter } from './tuning/fold-filter.ts';
import { CrossValidatorModel, TrainValidationSplitModel } from './tuning/models.ts';

registry.use({
  name: '@kindling-ml/evaluation',
  models: [CrossValidatorModel, TrainValidationSplitModel, FoldFilter],
});
