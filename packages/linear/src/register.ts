import { registry } from '@kindling-ml/core';
import { linearPlugin } from './index.ts';

export type * from './index.ts';

registry.use(linearPlugin);
