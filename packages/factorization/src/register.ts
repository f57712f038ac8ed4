import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { machineScorer } from './batch.ts';
import { FMClassificationModel } from './classification-model.ts';
import { factorizationPlugin } from './index.ts';
import { FMRegressionModel } from './regression-model.ts';

export type * from './index.ts';

registry.use(factorizationPlugin);
useBatchScorer(FMClassificationModel, machineScorer(2));
useBatchScorer(FMRegressionModel, machineScorer(1));
