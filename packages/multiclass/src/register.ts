import { registry } from '@kindling-ml/core';
import { multiclassPlugin } from './index.ts';

export type * from './index.ts';

registry.use(multiclassPlugin);
