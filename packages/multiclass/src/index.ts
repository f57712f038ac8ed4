import { definePlugin, type Plugin } from '@kindling-ml/core';
import { OneVsRest } from './estimator.ts';
import { OneVsRestModel } from './model.ts';
import { OneVsRestLabel } from './relabel.ts';

export { OneVsRest, OneVsRestModel };

export const multiclassPlugin: Plugin = definePlugin({
  name: '@kindling-ml/multiclass',
  algorithms: [OneVsRest],
  models: [OneVsRestModel, OneVsRestLabel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    OneVsRest: OneVsRest;
  }
}
