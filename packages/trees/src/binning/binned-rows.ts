import { copyBlock } from '@kindling-ml/compute/internal';
import type { DenseColumn, VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { binningKernel } from './binning-kernel.ts';
import { binBytesOf, binOf, lookupLength, rowBytesOf, type Bins } from './bins.ts';
import { flatRowsOf, type FlatRows } from './flat-rows.ts';

const BLOCK_VALUES = 1 << 13;
/** The kernel bins this many rows at once. */
const ROW_GROUP = 2;

/**
 * Consecutive rows as bins. Sparse ones list the cells of their entries, except for those in the bin of 0. Deferred
 * ones are dense, and are binned straight into the place where they will stay.
 */
export type BinnedRows =
  | { readonly layout: 'deferred'; writeTo(bytes: Uint8Array): void }
  | { readonly layout: 'dense'; readonly bytes: Uint8Array }
  | { readonly layout: 'sparse'; readonly ends: Int32Array; readonly cells: Int32Array };

function binDense({ values, size }: DenseColumn, numRows: number, bins: Bins, bytes: Uint8Array): void {
  const { features, starts } = bins;
  const binBytes = binBytesOf(bins);
  const rowBytes = rowBytesOf(bins);
  const blockRows = ROW_GROUP * Math.ceil(Math.min(numRows, Math.max(64, BLOCK_VALUES / size)) / ROW_GROUP);
  const { exports, arrays } = binningKernel.workspace({
    edges: [Float64Array, bins.edges.length],
    lookups: [Float64Array, bins.edges.length + features.length * lookupLength(0)],
    plan: [Int32Array, 2 * features.length],
    values: [Float64Array, blockRows * size],
    bytes: [Uint8Array, blockRows * rowBytes],
  });
  arrays.edges.set(bins.edges);
  const [edgesAt, lookupsAt, valuesAt, bytesAt] = [
    arrays.edges,
    arrays.lookups,
    arrays.values,
    arrays.bytes,
  ].map((array) => array.byteOffset);
  features.forEach((feature, column) => {
    const lookup = lookupsAt + 8 * (starts[column] + column * lookupLength(0));
    // The last bin takes whatever passes the others' edges, and NaN.
    const lastBin = starts[column + 1] - starts[column] - 1;
    exports.prepareLookup(lookup, edgesAt + 8 * starts[column], lastBin, lastBin);
    arrays.plan[2 * column] = 8 * feature;
    arrays.plan[2 * column + 1] = lookup;
  });
  for (let first = 0; first < numRows; first += blockRows) {
    const count = Math.min(blockRows, numRows - first);
    copyBlock(arrays.values, values, first * size, (first + count) * size);
    exports.binBlock(
      valuesAt,
      8 * size,
      count,
      arrays.plan.byteOffset,
      features.length,
      bytesAt,
      rowBytes,
      binBytes - 1,
    );
    copyBlock(bytes.subarray(first * rowBytes), arrays.bytes, 0, count * rowBytes);
  }
}

/** `spans` has four places for each feature: for where its cells start and end, and the cell of 0. One read finds all. */
function listCells(
  { values, size, offsets, indices }: FlatRows,
  spans: Int32Array,
  edges: Float64Array,
  ends: Int32Array,
  cells: Int32Array,
): void {
  for (let row = 0, count = 0; row < ends.length; row++) {
    const start = offsets ? offsets[row] : row * size;
    for (let at = start, end = offsets ? offsets[row + 1] : start + size; at < end; at++) {
      if (values[at] === 0) continue;
      const span = 4 * (indices ? indices[at] : at - start);
      const first = spans[span];
      const cell = first + binOf(edges, first, spans[span + 1], values[at]);
      if (cell !== spans[span + 2]) cells[count++] = cell;
    }
    ends[row] = count;
  }
}

function binSparse(features: VectorColumn, numRows: number, bins: Bins, entries: number): BinnedRows {
  const { starts, zeroBins } = bins;
  // A feature without a column keeps zeros, and so has every value in its cell of 0.
  const spans = new Int32Array(4 * features.size);
  bins.features.forEach((feature, column) => {
    spans[4 * feature] = starts[column];
    spans[4 * feature + 1] = starts[column + 1];
    spans[4 * feature + 2] = starts[column] + zeroBins[column];
  });
  const ends = allocate(Int32Array, numRows);
  const cells = allocate(Int32Array, entries);
  listCells(flatRowsOf(features), spans, bins.edges, ends, cells);
  return { layout: 'sparse', ends, cells: cells.subarray(0, ends.at(-1) ?? 0) };
}

/** Sparse rows stay so. Dense ones become sparse if told how many of their values are not 0. */
export function binRows(features: VectorColumn, numRows: number, bins: Bins, entries?: number): BinnedRows {
  if (features.layout === 'sparse' || entries !== undefined)
    return binSparse(features, numRows, bins, entries ?? features.values.length);
  return { layout: 'deferred', writeTo: (bytes) => binDense(features, numRows, bins, bytes) };
}

/** The rows in a form that can be sent to another thread. */
export function portable(rows: BinnedRows, numRows: number, bins: Bins): BinnedRows {
  if (rows.layout !== 'deferred') return rows;
  const bytes = allocate(Uint8Array, numRows * rowBytesOf(bins));
  rows.writeTo(bytes);
  return { layout: 'dense', bytes };
}
