import { definePlugin, type Plugin } from '@kindling-ml/core';
import { evaluateClassifier, regressorSumsOf } from '@kindling-ml/metrics';
import { evaluation } from './evaluation.ts';
import { GeneralizedLinearRegression } from './glm/estimator.ts';
import { GeneralizedLinearRegressionModel } from './glm/model.ts';
import { LogisticRegression } from './logistic/estimator.ts';
import { LogisticRegressionModel } from './logistic/model.ts';
import { LinearRegression } from './regression/estimator.ts';
import { LinearRegressionModel } from './regression/model.ts';
import { LinearSVC } from './svc/estimator.ts';
import { LinearSVCModel } from './svc/model.ts';

export { GeneralizedLinearRegression, GeneralizedLinearRegressionModel };
export { LinearRegression, LinearRegressionModel };
export { LinearSVC, LinearSVCModel };
export { LogisticRegression, LogisticRegressionModel };
export type {
  GeneralizedLinearRegressionMeasures,
  GeneralizedLinearRegressionSummary,
} from './glm/summary.ts';
export type { LinearRegressionSummary, LinearRegressionTrainingSummary } from './regression/summary.ts';

evaluation.supply({
  evaluateClassifier,
  regressorSumsOf,
  // Loaded on first use, as the fit is.
  evaluateGlm: async (...args) => (await import('./glm/evaluate.ts')).evaluateGlm(...args),
});

export const linearPlugin: Plugin = definePlugin({
  name: '@kindling-ml/linear',
  algorithms: [GeneralizedLinearRegression, LinearRegression, LinearSVC, LogisticRegression],
  models: [GeneralizedLinearRegressionModel, LinearRegressionModel, LinearSVCModel, LogisticRegressionModel],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    GeneralizedLinearRegression: GeneralizedLinearRegression;
    LinearRegression: LinearRegression;
    LinearSVC: LinearSVC;
    LogisticRegression: LogisticRegression;
  }
}
