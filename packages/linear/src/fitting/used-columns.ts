// Hashed text leaves most of its columns empty. Their coefficients are 0, so a fit can do without them, and every
// vector that it updates or sends is then that much shorter.
import type { SparseColumn } from '@kindling-ml/core';
import type { TrainingData } from './training-data.ts';

/** Columns are dropped where there are more than this, of which at most this share is used. */
const DROPPING = { leastColumns: 4096, largestUsedShare: 0.75 };

export function pick(values: Float64Array, columns: Int32Array): Float64Array {
  return new Float64Array(columns.length).map((_, i) => values[columns[i]]);
}

/** The data as a fit sees it. Its coefficients go back to their own columns through {@link inAllColumns}. */
export function withoutEmptyColumns(training: TrainingData): TrainingData {
  const { features, isDense } = training;
  const { means, squares } = features;
  if (isDense || means.length <= DROPPING.leastColumns) return training;
  const listed = new Int32Array(means.length);
  let count = 0;
  for (let j = 0; j < means.length; j++) if (means[j] !== 0 || squares[j] !== 0) listed[count++] = j;
  if (count === 0 || count > DROPPING.largestUsedShare * means.length) return training;
  const used = listed.slice(0, count);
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

/** Sparse rows with only some of their columns. */
export function selectColumns(features: SparseColumn, usedColumns: Int32Array): SparseColumn {
  const places = new Int32Array(features.size).fill(-1);
  for (let j = 0; j < usedColumns.length; j++) places[usedColumns[j]] = j;
  const indices = new Int32Array(features.indices.length);
  for (let at = 0; at < indices.length; at++) indices[at] = places[features.indices[at]];
  const { offsets, values } = features;
  const renumbered: SparseColumn = {
    type: 'vector',
    layout: 'sparse',
    size: usedColumns.length,
    offsets,
    indices,
    values,
  };
  return indices.includes(-1) ? withoutDropped(renumbered) : renumbered;
}

function withoutDropped(features: SparseColumn): SparseColumn {
  const { offsets, indices, values } = features;
  const ends = new Int32Array(offsets.length);
  for (let row = 1, count = 0; row < offsets.length; ends[row++] = count)
    for (let at = offsets[row - 1]; at < offsets[row]; at++) count += Number(indices[at] >= 0);
  return {
    ...features,
    offsets: ends,
    indices: indices.filter((index) => index >= 0),
    values: values.filter((_, at) => indices[at] >= 0),
  };
}
