import { registry } from '@kindling-ml/core';
import { neuralPlugin } from './index.ts';

export type * from './index.ts';

registry.use(neuralPlugin);
