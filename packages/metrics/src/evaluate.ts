// The tasks load on first use, so that a bundle that only predicts can leave them in a chunk of their own.
import type { ClassificationModel, Dataset, FitOptions, PredictionModel } from '@kindling-ml/core';
import type { ClassificationSums } from './classification-sums.ts';
import type { RegressionSums } from './regression.ts';
import type { ClassificationSummary } from './summary.ts';

/** A classifier's `evaluate`: it scores `data` and compares with the model's `labelCol`, under its `weightCol`. */
export async function evaluateClassifier(
  model: ClassificationModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<ClassificationSummary> {
  return (await import('./score-model.ts')).summarizeClassifier(model, data, options);
}

/** The same as sums, for a trainer that has no cheaper way to its `trainingSummary`. Pass `context.options`. */
export async function classifierSumsOf(
  model: ClassificationModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<ClassificationSums> {
  return (await import('./score-model.ts')).sumClassifier(model, data, options);
}

/** A regressor's sums on `data`, for its `evaluate`. Give them to `regressionMetrics`. */
export async function regressorSumsOf(
  model: PredictionModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<RegressionSums> {
  return (await import('./score-model.ts')).sumRegressor(model, data, options);
}
