import { definePlugin, type Plugin } from '@kindling-ml/core';
import { AFTSurvivalRegression } from './estimator.ts';
import { AFTSurvivalRegressionModel } from './model.ts';

export { AFTSurvivalRegression, AFTSurvivalRegressionModel };
export type { AFTSurvivalRegressionSummary } from './summary.ts';

export const survivalPlugin: Plugin = definePlugin({
  name: '@kindling-ml/survival',
  algorithms: [AFTSurvivalRegression],
  models: [AFTSurvivalRegressionModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    AFTSurvivalRegression: AFTSurvivalRegression;
  }
}
