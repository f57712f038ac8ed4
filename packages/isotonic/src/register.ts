import { registry } from '@kindling-ml/core';
import { isotonicPlugin } from './index.ts';

export type * from './index.ts';

registry.use(isotonicPlugin);
