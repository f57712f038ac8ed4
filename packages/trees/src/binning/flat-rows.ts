import type { VectorColumn } from '@kindling-ml/core';

/** A vector column in one shape for both layouts, so that V8 compiles a loop over it once. */
export interface FlatRows {
  readonly values: Float64Array;
  readonly size: number;
  /** These two are undefined for dense rows. */
  readonly offsets: Int32Array | undefined;
  readonly indices: Int32Array | undefined;
}

export function flatRowsOf(column: VectorColumn): FlatRows {
  const sparse = column.layout === 'sparse' ? column : undefined;
  return { values: column.values, size: column.size, offsets: sparse?.offsets, indices: sparse?.indices };
}
