// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { classificationSummary } from './classification-sums.ts';
export { confusionSums, mergeConfusionSums, type ConfusionSums } from './confusion.ts';
export { binCurve, thresholdPoints } from './curve.ts';
export {
  INTERCEPT_NAME,
  coefficientColumns,
  formatEstimates,
  formatFindings,
  restoreFitRecord,
  type FitRecord,
} from './fit-record.ts';
export { sortTogether } from './sort.ts';
export { standardNormalCdf, standardNormalQuantile } from './standard-normal.ts';
