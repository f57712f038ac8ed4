import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { scoreClasses, scoreNumbers } from './batch.ts';
import {
  MultilayerPerceptronClassificationModel,
  MultilayerPerceptronRegressionModel,
  neuralPlugin,
} from './index.ts';

export type * from './index.ts';

registry.use(neuralPlugin);
useBatchScorer(MultilayerPerceptronClassificationModel, scoreClasses, { checksFeatures: true });
useBatchScorer(MultilayerPerceptronRegressionModel, scoreNumbers, { checksFeatures: true });
