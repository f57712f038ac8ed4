import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { scoreBatch } from './batch.ts';
import { IsotonicRegressionModel, isotonicPlugin } from './index.ts';

export type * from './index.ts';

registry.use(isotonicPlugin);
useBatchScorer(IsotonicRegressionModel, scoreBatch, { checksFeatures: true });
