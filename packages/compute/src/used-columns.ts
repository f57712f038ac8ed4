// Hashed text leaves most of its columns empty. Their coefficients are 0, so a fit can do without them, and every
// vector that it updates or sends is then that much shorter.
import {
  partitionState,
  vectorsOf,
  type Partition,
  type SparseColumn,
  type VectorColumn,
} from '@kindling-ml/core';

/** Columns are dropped where there are more than this, of which at most this share is used. */
const DROPPING = { leastColumns: 4096, largestUsedShare: 0.75 };

/** The columns of sparse rows that a fit should keep, or undefined for all. */
export function usedColumnsOf(size: number, isUsed: (column: number) => boolean): Int32Array | undefined {
  if (size <= DROPPING.leastColumns) return undefined;
  const listed = new Int32Array(size);
  let count = 0;
  for (let j = 0; j < size; j++) if (isUsed(j)) listed[count++] = j;
  return count === 0 || count > DROPPING.largestUsedShare * size ? undefined : listed.slice(0, count);
}

export function pick(values: Float64Array, columns: Int32Array): Float64Array {
  const picked = new Float64Array(columns.length);
  for (let i = 0; i < columns.length; i++) picked[i] = values[columns[i]];
  return picked;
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

/** A partition's features as a fit sees them. All its passes must name the same columns. */
export function usedFeaturesOf(
  partition: Partition,
  featuresCol: string,
  usedColumns: Int32Array | undefined,
): VectorColumn {
  const features = vectorsOf(partition, featuresCol);
  if (!usedColumns) return features;
  return partitionState(partition, 'used features', () =>
    selectColumns(features as SparseColumn, usedColumns),
  );
}
