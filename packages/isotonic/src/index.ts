import { definePlugin, type Plugin } from '@kindling-ml/core';
import { IsotonicRegression } from './estimator.ts';
import { IsotonicRegressionModel } from './model.ts';

export { IsotonicRegression, IsotonicRegressionModel };
export type { IsotonicTuple } from './tuples.ts';

export const isotonicPlugin: Plugin = definePlugin({
  name: '@kindling-ml/isotonic',
  algorithms: [IsotonicRegression],
  models: [IsotonicRegressionModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    IsotonicRegression: IsotonicRegression;
  }
}
