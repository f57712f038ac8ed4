import { pick, usedColumnsOf } from '@kindling-ml/compute/internal';
import type { TrainingData } from './training-data.ts';

/** The data as a fit sees it. Its coefficients go back to their own columns through {@link inAllColumns}. */
export function withoutEmptyColumns(training: TrainingData): TrainingData {
  const { features, isDense } = training;
  const { means, squares } = features;
  const used = isDense ? undefined : usedColumnsOf(means.length, (j) => means[j] !== 0 || squares[j] !== 0);
  if (!used) return training;
  return {
    ...training,
    features: { ...features, means: pick(means, used), squares: pick(squares, used) },
    space: { numFeatures: used.length },
    usedColumns: used,
  };
}

/** Rows of coefficients for the data's used columns, as rows of `numFeatures`. */
export function inAllColumns(
  { usedColumns }: TrainingData,
  coefficients: Float64Array,
  numFeatures: number,
): Float64Array {
  if (!usedColumns) return coefficients;
  const all = new Float64Array((coefficients.length / usedColumns.length) * numFeatures);
  for (let row = 0, at = 0; row < all.length; row += numFeatures)
    for (let j = 0; j < usedColumns.length; j++) all[row + usedColumns[j]] = coefficients[at++];
  return all;
}
