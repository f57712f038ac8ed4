import { registry } from '@kindling-ml/core';
import { survivalPlugin } from './index.ts';

export type * from './index.ts';

registry.use(survivalPlugin);
