// Sums that a task builds from arrays and merges, and what follows from them.
export { confusionSums, mergeConfusionSums, type ConfusionSums } from './confusion.ts';
export {
  binCurve,
  curveAreas,
  precisionRecallPoints,
  rocPoints,
  thresholdPoints,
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
export { sortTogether } from './sort.ts';

// A classifier's summaries: a task returns `classificationSums`, and the trainer calls `trainingSummary`.
export {
  classificationSummary,
  classificationSums,
  mergeClassificationSums,
  trainingSummary,
  type ClassificationSums,
  type ClassifiedRows,
} from './classification-sums.ts';
export { ClassificationSummary, ClassificationTrainingSummary, restoreTrainingSummary } from './summary.ts';

// What a model's `evaluate` calls.
export { classifierSumsOf, evaluateClassifier, regressorSumsOf } from './evaluate.ts';

// Coefficient tables. P values and intervals are in `@kindling-ml/metrics/distributions`.
export {
  formatCoefficientTable,
  restoreCoefficientTable,
  type CoefficientRow,
  type CoefficientTable,
} from './coefficient-table.ts';
export {
  INTERCEPT_NAME,
  coefficientColumns,
  formatEstimates,
  formatFindings,
  restoreFitRecord,
  type FitRecord,
} from './fit-record.ts';

export { standardNormalCdf, standardNormalQuantile } from './standard-normal.ts';
