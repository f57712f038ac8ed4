import {
  KindlingError,
  rowNumber,
  vectorsOf,
  type SparseColumn,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { allocate, quote } from '@kindling-ml/core/internal';
import { requireAddressable } from '../assembler/join-columns.ts';

/** A column of vectors that are as long as those that a model was fitted to. */
export function fittedVectorsOf(table: Table, name: string, size: number): VectorColumn {
  const vectors = vectorsOf(table, name);
  if (vectors.size === size) return vectors;
  if (table.numRows === 0) return { type: 'vector', layout: 'dense', size, values: vectors.values };
  throw new KindlingError(
    'VECTOR_LENGTH',
    `Column ${quote(name)} has a vector of length ${vectors.size} in row ${rowNumber(table, 0)}, but had length ${size} in training. Give the same features, in the same order.`,
  );
}

/** The same vectors, in which every row stores the ascending `features`, also where they are zero. */
export function withStored(vectors: SparseColumn, features: readonly number[]): SparseColumn {
  if (features.length === 0) return vectors;
  const numRows = vectors.offsets.length - 1;
  const room = requireAddressable(vectors.values.length + numRows * features.length);
  const offsets = allocate(Int32Array, numRows + 1);
  const indices = allocate(Int32Array, room);
  const values = allocate(Float64Array, room);
  let at = 0;
  for (let row = 0; row < numRows; row++) {
    let next = 0;
    for (let k = vectors.offsets[row]; k < vectors.offsets[row + 1]; k++) {
      const index = vectors.indices[k];
      for (; next < features.length && features[next] <= index; next++)
        if (features[next] < index) indices[at++] = features[next];
      indices[at] = index;
      values[at++] = vectors.values[k];
    }
    while (next < features.length) indices[at++] = features[next++];
    offsets[row + 1] = at;
  }
  return { ...vectors, offsets, indices: indices.subarray(0, at), values: values.subarray(0, at) };
}
