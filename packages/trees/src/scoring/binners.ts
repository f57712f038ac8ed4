// Turns a block of rows into the columns of bins that kernels/score-batch.ts tests.
import { copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import { lookupLength } from '../binning/bins.ts';
import type { CategoryColumns } from './category-columns.ts';
import { MOST_RANKS, type Ladder } from './ranks.ts';
import type { SharedTrees } from './shared-trees.ts';

/** Rows are binned while about this many values of theirs are in the first cache. */
const CHUNK_VALUES = 2048;
const CHUNK_ROWS = { least: 16, most: 128 };
const CHUNK_ENTRIES = 4096;
/** As in kernels/sparse-bins.ts. */
const LADDER_FIELDS = 4;

export type BinningFunctions = Record<
  'hasInfinite' | 'findBins' | 'prepareLookup' | 'spreadBins' | 'binZeros' | 'binEntries',
  (...addressesAndCounts: number[]) => number
>;

type Room = Record<'thresholds' | 'lookups' | 'values', readonly [Float64ArrayConstructor, number]> &
  Record<'ladders' | 'firstLadders' | 'indices' | 'offsets', readonly [Int32ArrayConstructor, number]>;

interface Bench extends Workspace<BinningFunctions, Room> {
  readonly ladders: readonly Ladder[];
  /** Only dense rows meet categorical splits. */
  readonly categories: CategoryColumns;
  /** From one column to the next. */
  readonly columnBytes: number;
  columnAt(ladder: number, missingIsRight: number): number;
}

export interface Binner {
  /** Returns false if a feature is infinite. */
  fill(features: VectorColumn, firstRow: number, count: number): boolean;
  /** If there is one, it must be called for the rows that were filled before any others are. */
  clear?(features: VectorColumn, firstRow: number, count: number): void;
}

function chunkRowsOf(numFeatures: number): number {
  const rows = 2 ** Math.ceil(Math.log2(CHUNK_VALUES / numFeatures));
  return Math.min(Math.max(rows, CHUNK_ROWS.least), CHUNK_ROWS.most);
}

/** The arrays that a binner needs in the kernel's memory. */
export function binnerRoom({ layout, numFeatures }: SharedTrees, ladders: readonly Ladder[]): Room {
  const [ifDense, ifSparse] = [Number(layout === 'dense'), Number(layout === 'sparse')];
  const numThresholds = ladders.reduce((sum, { thresholds }) => sum + thresholds.length, 0);
  return {
    thresholds: [Float64Array, numThresholds + MOST_RANKS + 1],
    lookups: [Float64Array, ifDense * ladders.length * lookupLength(MOST_RANKS)],
    values: [Float64Array, ifDense ? chunkRowsOf(numFeatures) * numFeatures : CHUNK_ENTRIES],
    ladders: [Int32Array, ifSparse * LADDER_FIELDS * (ladders.length + 1)],
    firstLadders: [Int32Array, ifSparse * numFeatures],
    indices: [Int32Array, ifSparse * CHUNK_ENTRIES],
    offsets: [Int32Array, ifSparse * (CHUNK_ROWS.most + 1)],
  };
}

/** Copies in every ladder's thresholds, and returns their addresses. */
function placeThresholds({ arrays, ladders }: Bench): number[] {
  let placed = 0;
  return ladders.map(({ thresholds }) => {
    arrays.thresholds.set(thresholds, placed);
    const address = arrays.thresholds.byteOffset + 8 * placed;
    placed += thresholds.length;
    return address;
  });
}

function denseBinner(numFeatures: number, bench: Bench): Binner {
  const { exports, arrays, ladders, categories, columnAt } = bench;
  const chunkRows = chunkRowsOf(numFeatures);
  const [rowsAt, lookupsAt] = [arrays.values.byteOffset, arrays.lookups.byteOffset];
  const lookupAt = (ladder: number): number => lookupsAt + 8 * ladder * lookupLength(MOST_RANKS);
  placeThresholds(bench).forEach((thresholds, i) =>
    exports.prepareLookup(lookupAt(i), thresholds, ladders[i].thresholds.length, MOST_RANKS + 1),
  );
  return {
    fill({ values }: DenseColumn, firstRow, count): boolean {
      for (let row = 0; row < count; row += chunkRows) {
        const rows = Math.min(chunkRows, count - row);
        copyBlock(
          arrays.values,
          values,
          (firstRow + row) * numFeatures,
          (firstRow + row + rows) * numFeatures,
        );
        if (exports.hasInfinite(rowsAt, rows * numFeatures)) return false;
        categories.code(rowsAt, numFeatures, row, rows);
        for (let i = 0; i < ladders.length; i++) {
          const first = rowsAt + 8 * ladders[i].feature;
          exports.findBins(first, 8 * numFeatures, rows, lookupAt(i), columnAt(i, 1) + row, 1, 0);
        }
      }
      for (let i = 0; i < ladders.length; i++) exports.spreadBins(columnAt(i, 1), columnAt(i, 0), count);
      return true;
    },
  };
}

/** Between blocks the columns hold the bins of 0, so a block costs only as much as it has entries. */
function sparseBinner(numFeatures: number, bench: Bench): Binner {
  const { exports, arrays, ladders, columnAt, columnBytes } = bench;
  const laddersAt = arrays.ladders.byteOffset;
  placeThresholds(bench).forEach((address, i) => {
    const { feature, thresholds } = ladders[i];
    arrays.ladders.set([feature, address, thresholds.length, columnAt(i, 0)], LADDER_FIELDS * i);
    arrays.firstLadders[feature] ||= laddersAt + 4 * LADDER_FIELDS * i;
  });
  arrays.ladders[LADDER_FIELDS * ladders.length] = -1;
  exports.binZeros(laddersAt, columnBytes);
  const [offsetsAt, indicesAt, valuesAt, firstLaddersAt] = [
    arrays.offsets,
    arrays.indices,
    arrays.values,
    arrays.firstLadders,
  ].map((array) => array.byteOffset);
  const sweep = (column: SparseColumn, firstRow: number, count: number, erases: boolean): boolean => {
    for (let row = 0; row < count; row += CHUNK_ROWS.most) {
      const rows = Math.min(CHUNK_ROWS.most, count - row);
      copyBlock(arrays.offsets, column.offsets, firstRow + row, firstRow + row + rows + 1);
      for (let from = arrays.offsets[0], end = arrays.offsets[rows]; from < end; from += CHUNK_ENTRIES) {
        const to = Math.min(end, from + CHUNK_ENTRIES);
        copyBlock(arrays.indices, column.indices, from, to);
        if (!erases) {
          copyBlock(arrays.values, column.values, from, to);
          if (exports.hasInfinite(valuesAt, to - from)) return false;
        }
        exports.binEntries(
          offsetsAt,
          row,
          from,
          to,
          indicesAt,
          erases ? 0 : valuesAt,
          firstLaddersAt,
          numFeatures,
          columnBytes,
        );
      }
    }
    return true;
  };
  return {
    fill: (column: SparseColumn, firstRow, count) => sweep(column, firstRow, count, false),
    clear: (column: SparseColumn, firstRow, count) => sweep(column, firstRow, count, true),
  };
}

export function binnerOf({ layout, numFeatures }: SharedTrees, bench: Bench): Binner {
  return (layout === 'dense' ? denseBinner : sparseBinner)(numFeatures, bench);
}
