import { copyBlock, sparseBlockEnd } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { binningKernel } from './binning-kernel.ts';
import type { Bins } from './bins.ts';

const BLOCK_VALUES = 1 << 13;
/** As in kernels/cell-lists.ts. */
const SPAN = { length: 4, firstCell: 0, cellCount: 1, zeroCell: 2, rival: 3 };

/** Consecutive rows as the cells of their entries, except for those in the bin of 0. */
export interface CellLists {
  readonly layout: 'sparse';
  readonly ends: Int32Array;
  readonly cells: Int32Array;
  /** For each column, the greatest cell that a row lists before one of its own, or −1. */
  readonly rivals: Int32Array;
}

/** A feature without a column keeps zeros, and so has every value in its cell of 0. */
function writeSpans({ features, starts, zeroBins }: Bins, spans: Int32Array): void {
  for (let column = 0; column < features.length; column++) {
    const at = SPAN.length * features[column];
    spans[at + SPAN.firstCell] = starts[column];
    spans[at + SPAN.cellCount] = starts[column + 1] - starts[column];
    spans[at + SPAN.zeroCell] = starts[column] + zeroBins[column];
  }
}

/** Where a block that starts at row `first` ends. It has at least that row, however long. */
function blockEnd(features: VectorColumn, first: number, numRows: number): number {
  const most = Math.min(numRows, first + BLOCK_VALUES);
  if (features.layout === 'dense') return Math.min(most, first + Math.ceil(BLOCK_VALUES / features.size));
  return sparseBlockEnd(features.offsets, first, most, BLOCK_VALUES);
}

/** The rows have at most so many `entries` other than 0. */
export function listCells(features: VectorColumn, numRows: number, bins: Bins, entries: number): CellLists {
  const { size, values } = features;
  const room = BLOCK_VALUES + size;
  const { exports, arrays } = binningKernel.workspace({
    edges: [Float64Array, bins.edges.length],
    spans: [Int32Array, SPAN.length * size],
    offsets: [Int32Array, BLOCK_VALUES + 1],
    ends: [Int32Array, BLOCK_VALUES],
    values: [Float64Array, room],
    indices: [Int32Array, room],
    cells: [Int32Array, room],
  });
  const [edgesAt, spansAt, offsetsAt, endsAt, valuesAt, indicesAt, cellsAt] = Object.values(arrays).map(
    (array) => array.byteOffset,
  );
  arrays.edges.set(bins.edges);
  writeSpans(bins, arrays.spans);
  const ends = allocate(Int32Array, numRows);
  const cells = allocate(Int32Array, entries);
  let listed = 0;
  for (let first = 0, end: number; first < numRows; first = end, listed = ends[end - 1]) {
    end = blockEnd(features, first, numRows);
    const count = end - first;
    if (features.layout === 'dense') {
      copyBlock(arrays.values, values, first * size, end * size);
      exports.dropZeros(valuesAt, count, size, indicesAt, offsetsAt);
    } else {
      const { offsets, indices } = features;
      copyBlock(arrays.offsets, offsets, first, end + 1);
      copyBlock(arrays.indices, indices, offsets[first], offsets[end]);
      copyBlock(arrays.values, values, offsets[first], offsets[end]);
    }
    const stored = arrays.offsets[count] - arrays.offsets[0];
    exports.findCells(indicesAt, valuesAt, stored, spansAt, edgesAt, cellsAt);
    exports.keepCells(offsetsAt, count, indicesAt, spansAt, cellsAt, endsAt, listed);
    copyBlock(ends.subarray(first), arrays.ends, 0, count);
    copyBlock(cells.subarray(listed), arrays.cells, 0, ends[end - 1] - listed);
  }
  const rivals = allocate(Int32Array, bins.features.length);
  bins.features.forEach(
    (feature, column) => (rivals[column] = arrays.spans[SPAN.length * feature + SPAN.rival] - 1),
  );
  return { layout: 'sparse', ends, cells: cells.subarray(0, listed), rivals };
}
