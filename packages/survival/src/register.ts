import { kernelMargins } from '@kindling-ml/compute/internal';
import { registry } from '@kindling-ml/core';
import { useDenseMargins } from '@kindling-ml/core/internal';
import { survivalPlugin } from './index.ts';

export type * from './index.ts';

registry.use(survivalPlugin);
useDenseMargins(kernelMargins);
