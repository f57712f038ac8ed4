import { registry } from '@kindling-ml/core';
import { evaluationPlugin } from './index.ts';

export type * from './index.ts';

registry.use(evaluationPlugin);
