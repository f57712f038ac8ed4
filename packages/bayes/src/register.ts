import { registry } from '@kindling-ml/core';
import { useDenseMargins } from './class-margins.ts';
import { bayesPlugin } from './index.ts';
import { kernelMargins } from './kernel-margins.ts';

export type * from './index.ts';

registry.use(bayesPlugin);
useDenseMargins(kernelMargins);
