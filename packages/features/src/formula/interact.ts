import type { SparseColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { isSparse, joinSparse, requireAddressable, widthOf, type Block } from '../assembler/join-columns.ts';

function outerProducts(a: SparseColumn, b: SparseColumn, numRows: number): SparseColumn {
  const offsets = allocate(Int32Array, numRows + 1);
  let stored = 0;
  for (let row = 0; row < numRows; row++)
    offsets[row + 1] = stored +=
      (a.offsets[row + 1] - a.offsets[row]) * (b.offsets[row + 1] - b.offsets[row]);
  const indices = allocate(Int32Array, requireAddressable(stored));
  const values = allocate(Float64Array, stored);
  for (let row = 0, at = 0; row < numRows; row++) {
    for (let i = a.offsets[row]; i < a.offsets[row + 1]; i++) {
      for (let k = b.offsets[row]; k < b.offsets[row + 1]; k++) {
        indices[at] = a.indices[i] * b.size + b.indices[k];
        values[at++] = a.values[i] * b.values[k];
      }
    }
  }
  return { type: 'vector', layout: 'sparse', size: a.size * b.size, offsets, indices, values };
}

/** Row by row, every entry of `a` times every entry of `b`, which varies faster. */
export function interact(a: Block, b: Block, numRows: number): Block {
  if (a.type !== 'vector' && b.type !== 'vector') {
    const values = allocate(Float64Array, numRows);
    for (let row = 0; row < numRows; row++) values[row] = a.values[row] * b.values[row];
    return { type: 'number', values };
  }
  const [left, right] = [a, b].map((block) =>
    isSparse(block) ? block : joinSparse([block], numRows, widthOf(block)),
  );
  return outerProducts(left, right, numRows);
}
