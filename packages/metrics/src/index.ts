// Sums that a task builds from arrays and merges, and what follows from them.
export {
  curveAreas,
  rocPoints,
  type PrecisionRecallPoint,
  type RankingCurve,
  type RocPoint,
  type ThresholdPoint,
} from './curve.ts';
export { mergeRankingSums, rankingCurve, rankingSums, type RankingSums } from './ranking.ts';
export {
  mergeRegressionSums,
  regressionMetrics,
  regressionSums,
  type RegressionMetrics,
  type RegressionSums,
} from './regression.ts';

// A classifier's summaries: a task returns `classificationSums`, and the trainer calls `trainingSummary`.
export {
  classificationSums,
  mergeClassificationSums,
  trainingSummary,
  type ClassificationSums,
  type ClassifiedRows,
} from './classification-sums.ts';
export { ClassificationSummary, ClassificationTrainingSummary, restoreTrainingSummary } from './summary.ts';

// What a model's `evaluate` calls.
export { evaluateClassifier, regressorSumsOf } from './evaluate.ts';

// Coefficient tables. P values and intervals are in `@kindling-ml/metrics/distributions`.
export {
  formatCoefficientTable,
  restoreCoefficientTable,
  type CoefficientRow,
  type CoefficientTable,
} from './coefficient-table.ts';
