import { copyBlock } from '@kindling-ml/compute/internal';
import type { DenseColumn, VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { binningKernel } from './binning-kernel.ts';
import { binBytesOf, lookupLength, rowBytesOf, type Bins } from './bins.ts';
import { listCells, type CellLists } from './cell-lists.ts';

const BLOCK_VALUES = 1 << 13;
/** The kernel bins this many rows at once. */
const ROW_GROUP = 2;

/** Consecutive rows as bins. Deferred ones are dense, and are binned straight into the place where they will stay. */
export type BinnedRows =
  | { readonly layout: 'deferred'; writeTo(bytes: Uint8Array): void }
  | { readonly layout: 'dense'; readonly bytes: Uint8Array }
  | CellLists;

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

/** Sparse rows stay so. Dense ones become sparse if told how many of their values are not 0. */
export function binRows(features: VectorColumn, numRows: number, bins: Bins, entries?: number): BinnedRows {
  if (features.layout === 'sparse' || entries !== undefined)
    return listCells(features, numRows, bins, entries ?? features.values.length);
  return { layout: 'deferred', writeTo: (bytes) => binDense(features, numRows, bins, bytes) };
}

/** The rows in a form that can be sent to another thread. */
export function portable(rows: BinnedRows, numRows: number, bins: Bins): BinnedRows {
  if (rows.layout !== 'deferred') return rows;
  const bytes = allocate(Uint8Array, numRows * rowBytesOf(bins));
  rows.writeTo(bytes);
  return { layout: 'dense', bytes };
}
