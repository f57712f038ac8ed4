import {
  FitContext,
  requireWeight,
  type ClassificationModel,
  type Dataset,
  type FitOptions,
  type PredictionModel,
} from '@kindling-ml/core';
import { classificationSummary, type ClassificationSums } from './classification-sums.ts';
import type { RegressionSums } from './regression.ts';
import type { ClassificationSummary } from './summary.ts';
import { classifierSummary, regressorSummary } from './tasks.ts';
import source from './tasks.ts?bundle';

// The model's own outputs may be switched off, or be in the data already.
const PREDICTION_COL = '__evaluated_prediction';
const SCORE_COL = '__evaluated_scores';

/** The data with a model's predictions, and of its other outputs only those that `wanted` renames. */
function score(model: PredictionModel, data: Dataset, wanted: Record<string, string | undefined>): Dataset {
  const renamed = Object.keys(model.params)
    .filter((name) => name.endsWith('Col') && model.outputColumns.includes(model.params[name]))
    .map((name) => [name, '']);
  return model
    .copy({ ...Object.fromEntries(renamed), ...wanted, predictionCol: PREDICTION_COL })
    .transform(data);
}

/** The sums behind `evaluateClassifier`. */
export async function classifierSumsOf(
  model: ClassificationModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<ClassificationSums> {
  const { numClasses, params } = model;
  const { labelCol, weightCol } = params;
  const scoreCol = numClasses === 2 ? SCORE_COL : undefined;
  const scoreParam = 'probabilityCol' in params ? 'probabilityCol' : 'rawPredictionCol';
  return FitContext.run(model.algorithm, options, async (context) => {
    const partitions = await context.open(score(model, data, { [scoreParam]: scoreCol ?? '' }), {
      columns: [labelCol, PREDICTION_COL, scoreCol, weightCol],
      tasks: { source },
    });
    const input = { labelCol, predictionCol: PREDICTION_COL, weightCol, scoreCol, numClasses };
    const sums = await partitions.aggregate(classifierSummary, { ...input, bounded: partitions.remote });
    requireWeight(
      sums.confusion.actual.reduce((a, b) => a + b),
      weightCol,
    );
    return sums;
  });
}

/** A classifier's `evaluate`: it scores `data` and compares with the model's `labelCol`, under its `weightCol`. */
export async function evaluateClassifier(
  model: ClassificationModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<ClassificationSummary> {
  return classificationSummary(await classifierSumsOf(model, data, options));
}

/** A regressor's sums on `data`, for its `evaluate`. Give them to `regressionMetrics`. */
export async function regressorSumsOf(
  model: PredictionModel,
  data: Dataset,
  options: FitOptions = {},
): Promise<RegressionSums> {
  const { labelCol, weightCol } = model.params;
  return FitContext.run(model.algorithm, options, async (context) => {
    const partitions = await context.open(score(model, data, {}), {
      columns: [labelCol, PREDICTION_COL, weightCol],
      tasks: { source },
    });
    const sums = await partitions.aggregate(regressorSummary, {
      labelCol,
      predictionCol: PREDICTION_COL,
      weightCol,
    });
    requireWeight(sums.weight, weightCol);
    return sums;
  });
}
