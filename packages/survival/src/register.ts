import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { scoreBatch } from './batch.ts';
import { survivalPlugin } from './index.ts';
import { AFTSurvivalRegressionModel } from './model.ts';

export type * from './index.ts';

registry.use(survivalPlugin);
useBatchScorer(AFTSurvivalRegressionModel, scoreBatch);
