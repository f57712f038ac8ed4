import type { SparseColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';

/** More categories than this means that a column holds ids or measurements. */
export const MOST_CATEGORIES: number = 2 ** 24;

/** Vectors with a 1 at each row's index. An index of `size` or more gives zeros. */
export function oneHot(categories: Float64Array, size: number): SparseColumn {
  const offsets = allocate(Int32Array, categories.length + 1);
  let stored = 0;
  for (let row = 0; row < categories.length; row++)
    offsets[row + 1] = categories[row] < size ? ++stored : stored;
  const indices = allocate(Int32Array, stored);
  for (let row = 0; row < categories.length; row++)
    if (categories[row] < size) indices[offsets[row]] = categories[row];
  return {
    type: 'vector',
    layout: 'sparse',
    size,
    offsets,
    indices,
    values: allocate(Float64Array, stored).fill(1),
  };
}
