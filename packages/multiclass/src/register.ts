import { registry } from '@kindling-ml/core';
import { scoreRivals, useBatchScorer } from '@kindling-ml/core/internal';
import { OneVsRestModel, multiclassPlugin } from './index.ts';

export type * from './index.ts';

registry.use(multiclassPlugin);
useBatchScorer(OneVsRestModel, (_, { models }, features) => scoreRivals(models, features));
