// Registers only what opens and scores a saved model, for a bundle that carries no trainer.
import { registry } from '@kindling-ml/core';
import { models } from './models.ts';

registry.use({ name: '@kindling-ml/trees', models });
