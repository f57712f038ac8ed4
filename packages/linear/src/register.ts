import { kernelMargins } from '@kindling-ml/compute';
import { registry, useDenseMargins } from '@kindling-ml/core';
import { linearPlugin } from './index.ts';

export type * from './index.ts';

registry.use(linearPlugin);
useDenseMargins(kernelMargins);
