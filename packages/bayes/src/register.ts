import { registry } from '@kindling-ml/core';
import { bayesPlugin } from './index.ts';

export type * from './index.ts';

registry.use(bayesPlugin);
