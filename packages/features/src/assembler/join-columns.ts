import {
  KindlingError,
  type DenseColumn,
  type NumericColumn,
  type SparseColumn,
  type VectorColumn,
} from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';

/** A run of a joined vector's entries. */
export type Block = NumericColumn | VectorColumn;

const LARGEST_INT32 = 2 ** 31 - 1;
/** A sparse block wider than this keeps the whole vector sparse. */
const WIDEST_DENSE_BLOCK = 32;
/** Dense kernels outrun sparse ones while at least one entry in this many is stored. */
const MOST_ENTRIES_PER_STORED = 3;
/** Rows are written this many entries at a time, so that they stay in cache while each block adds to them. */
const ENTRIES_PER_STRIP = 1 << 14;

export function widthOf(block: Block): number {
  return block.type === 'vector' ? block.size : 1;
}

export function isSparse(block: Block): block is SparseColumn {
  return block.type === 'vector' && block.layout === 'sparse';
}

/** Refuses a length or a count of entries that a column's 32-bit positions cannot hold. */
export function requireAddressable(count: number): number {
  if (count <= LARGEST_INT32) return count;
  throw new KindlingError(
    'TOO_LARGE',
    `The vectors would need ${count} entries, and the most is ${LARGEST_INT32}. Use fewer features or rows.`,
  );
}

/** Goes by shapes alone, so that all partitions agree. A sparse block is taken to store one entry per row. */
function staysSparse(blocks: readonly Block[], size: number): boolean {
  let stored = 0;
  let widestSparse = 0;
  for (const block of blocks) {
    stored += isSparse(block) ? 1 : widthOf(block);
    if (isSparse(block)) widestSparse = Math.max(widestSparse, block.size);
  }
  return widestSparse > WIDEST_DENSE_BLOCK || size > MOST_ENTRIES_PER_STORED * stored;
}

/** Writes rows `from` to `to` of a block into dense rows of `size` entries, from entry `first`. */
function writeStrip(
  block: Block,
  from: number,
  to: number,
  target: Float64Array,
  size: number,
  first: number,
): void {
  const { values } = block;
  if (block.type !== 'vector') {
    for (let row = from; row < to; row++) target[row * size + first] = values[row];
  } else if (block.layout === 'sparse') {
    const { offsets, indices } = block;
    for (let row = from; row < to; row++)
      for (let k = offsets[row]; k < offsets[row + 1]; k++)
        target[row * size + first + indices[k]] = values[k];
  } else {
    const width = block.size;
    for (let row = from; row < to; row++)
      for (let j = 0; j < width; j++) target[row * size + first + j] = values[row * width + j];
  }
}

/** Visits every block for one strip of rows, and then for the next. `first` is the block's first entry in a row. */
function forEachStrip(
  blocks: readonly Block[],
  numRows: number,
  entries: number,
  visit: (block: Block, from: number, to: number, first: number) => void,
): void {
  const stripRows = Math.max(8, Math.floor((ENTRIES_PER_STRIP * numRows) / (entries + numRows)));
  for (let from = 0; from < numRows; from += stripRows) {
    let first = 0;
    for (const block of blocks) {
      visit(block, from, Math.min(from + stripRows, numRows), first);
      first += widthOf(block);
    }
  }
}

export function joinDense(blocks: readonly Block[], numRows: number, size: number): DenseColumn {
  const values = allocate(Float64Array, numRows * size);
  forEachStrip(blocks, numRows, values.length, (block, from, to, first) =>
    writeStrip(block, from, to, values, size, first),
  );
  return { type: 'vector', layout: 'dense', size, values };
}

/** Adds to `counts[row + 1]` the entries that a block stores in each row. */
function countStored(block: Block, numRows: number, counts: Int32Array): void {
  if (isSparse(block)) {
    const { offsets } = block;
    for (let row = 0; row < numRows; row++) counts[row + 1] += offsets[row + 1] - offsets[row];
    return;
  }
  const { values } = block;
  const width = widthOf(block);
  for (let row = 0, k = 0; row < numRows; row++)
    for (let j = 0; j < width; j++) if (values[k++] !== 0) counts[row + 1]++;
}

/** Writes a block's entries in rows `from` to `to` at each row's cursor, and moves the cursors on. */
function appendStored(
  block: Block,
  from: number,
  to: number,
  first: number,
  cursors: Int32Array,
  target: SparseColumn,
): void {
  const { indices, values } = target;
  const source = block.values;
  const width = widthOf(block);
  const sparse = isSparse(block) ? block : undefined;
  for (let row = from; row < to; row++) {
    let at = cursors[row];
    if (sparse) {
      for (let k = sparse.offsets[row]; k < sparse.offsets[row + 1]; k++) {
        indices[at] = first + sparse.indices[k];
        values[at++] = source[k];
      }
    } else {
      for (let j = 0, k = row * width; j < width; j++, k++) {
        if (source[k] === 0) continue;
        indices[at] = first + j;
        values[at++] = source[k];
      }
    }
    cursors[row] = at;
  }
}

export function joinSparse(blocks: readonly Block[], numRows: number, size: number): SparseColumn {
  const offsets = allocate(Int32Array, numRows + 1);
  for (const block of blocks) countStored(block, numRows, offsets);
  let stored = 0;
  for (let row = 1; row <= numRows; row++) offsets[row] = stored += offsets[row];
  const indices = allocate(Int32Array, requireAddressable(stored));
  const values = allocate(Float64Array, stored);
  const joined: SparseColumn = { type: 'vector', layout: 'sparse', size, offsets, indices, values };
  const cursors = offsets.slice(0, numRows);
  forEachStrip(blocks, numRows, stored, (block, from, to, first) =>
    appendStored(block, from, to, first, cursors, joined),
  );
  return joined;
}

/** The blocks side by side, as one column of vectors. */
export function joinColumns(blocks: readonly Block[], numRows: number): VectorColumn {
  const [only] = blocks;
  if (blocks.length === 1 && only.type === 'vector') return only;
  const size = requireAddressable(blocks.reduce((sum, block) => sum + widthOf(block), 0));
  return (staysSparse(blocks, size) ? joinSparse : joinDense)(blocks, numRows, size);
}
