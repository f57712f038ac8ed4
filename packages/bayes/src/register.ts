import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { scoreBatch } from './batch.ts';
import { bayesPlugin } from './index.ts';
import { NaiveBayesModel } from './model.ts';

export type * from './index.ts';

registry.use(bayesPlugin);
useBatchScorer(NaiveBayesModel, scoreBatch);
