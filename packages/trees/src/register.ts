import { registry } from '@kindling-ml/core';
import { treesPlugin } from './index.ts';

export type * from './index.ts';

registry.use(treesPlugin);
