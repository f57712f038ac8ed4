import { kernelMargins } from '@kindling-ml/compute';
import { registry, useDenseMargins } from '@kindling-ml/core';
import { survivalPlugin } from './index.ts';

export type * from './index.ts';

registry.use(survivalPlugin);
useDenseMargins(kernelMargins);
