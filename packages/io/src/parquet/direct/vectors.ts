import type { DenseColumn, SparseColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { requireUsual } from './unusual.ts';

export interface NumberLists {
  readonly values: Float64Array;
  readonly offsets: Int32Array;
  readonly isMissing: Uint8Array;
}

export function denseVectors({ values, offsets }: NumberLists): DenseColumn {
  const size = offsets[1];
  for (let row = 0; row < offsets.length; row++) requireUsual(size > 0 && offsets[row] === row * size);
  return { type: 'vector', layout: 'dense', size, values };
}

/** Copies a row's indices, which must ascend within the vector's size. */
function copyIndices(source: NumberLists, row: number, target: Int32Array, at: number, size: number): void {
  const { values, offsets } = source;
  for (let k = offsets[row], end = offsets[row + 1], previous = -1; k < end; k++) {
    const index = values[k];
    requireUsual(index > previous && index < size);
    target[at++] = previous = index;
  }
}

/** A row without `indices` is dense, and has no entry in `sizes`. */
export function sparseVectors(sizes: Float64Array, indices: NumberLists, entries: NumberLists): SparseColumn {
  const { values, offsets } = entries;
  const size = indices.isMissing[0] ? offsets[1] : sizes[0];
  requireUsual(size > 0);
  const positions = allocate(Int32Array, values.length);
  for (let row = 0; row < sizes.length; row++) {
    const [start, length] = [offsets[row], offsets[row + 1] - offsets[row]];
    if (indices.isMissing[row]) {
      requireUsual(length === size);
      for (let j = 0; j < size; j++) positions[start + j] = j;
    } else {
      requireUsual(sizes[row] === size && indices.offsets[row + 1] - indices.offsets[row] === length);
      requireUsual(!entries.isMissing[row]);
      copyIndices(indices, row, positions, start, size);
    }
  }
  return { type: 'vector', layout: 'sparse', size, offsets, indices: positions, values };
}
