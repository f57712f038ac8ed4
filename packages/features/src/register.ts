import { registry } from '@kindling-ml/core';
import { featuresPlugin } from './index.ts';

export type * from './index.ts';

registry.use(featuresPlugin);
