import { kernelMargins } from '@kindling-ml/compute';
import { registry, useDenseMargins } from '@kindling-ml/core';
import { bayesPlugin } from './index.ts';

export type * from './index.ts';

registry.use(bayesPlugin);
useDenseMargins(kernelMargins);
