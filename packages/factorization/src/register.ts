import { registry } from '@kindling-ml/core';
import { factorizationPlugin } from './index.ts';

export type * from './index.ts';

registry.use(factorizationPlugin);
