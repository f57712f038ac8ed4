// Brings blocks of rows into the perceptron kernel's memory, on the training scale.
import { copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import { FLOAT, type Exports } from './perceptron-kernel.ts';
import type { Scalings } from './scaling.ts';

export interface TrainingRows {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

export type LoaderArrays = Record<'table', [Uint8ArrayConstructor, number]> &
  Record<'values', [Float32ArrayConstructor, number]> &
  Record<'source' | 'factors' | 'shifts' | 'labels' | 'rowWeights', [Float64ArrayConstructor, number]> &
  Record<'chosen' | 'spans' | 'indices', [Int32ArrayConstructor, number]>;

interface Scales {
  readonly scalings: Scalings;
  readonly largestWeight: number;
}

/** Where a block of dense rows goes, and the bytes per row. */
interface Target {
  readonly outputs: number;
  readonly down: number;
  /** For rows that are rounded, as kernels/rounded.ts has them: room for a block of floats, and how many a row has. */
  readonly staging?: { readonly address: number; readonly stride: number };
}

/** Rows are converted once and kept if they then take at most this. Otherwise they are converted for every pass. */
const MOST_KEPT_BYTES = 1 << 26;

/** The features whose 0 does not stay 0, and then the bias: every sparse row gets an entry for each. */
function alwaysStored({ features: { shifts } }: Scalings): Int32Array {
  return Int32Array.from([...shifts.keys()].filter((j) => shifts[j] !== 0).concat(shifts.length));
}

/** The most entries that a loaded row can have, or 0 if the rows are dense. */
export function mostRowEntries({ features, labels }: TrainingRows, scalings: Scalings): number {
  if (features.layout === 'dense') return 0;
  let most = 0;
  for (let row = 0; row < labels.length; row++)
    most = Math.max(most, features.offsets[row + 1] - features.offsets[row]);
  return most + alwaysStored(scalings).length;
}

/** The most entries that all the rows have once they are loaded, or 0 if they are dense or too many to keep. */
function keptEntries({ features, labels }: TrainingRows, scalings: Scalings): number {
  if (features.layout === 'dense') return 0;
  const entries = features.values.length + labels.length * alwaysStored(scalings).length;
  return 2 * FLOAT * entries <= MOST_KEPT_BYTES ? entries : 0;
}

/** `rowBytes` is what a loaded dense row takes. */
export function loaderLayout(
  rows: TrainingRows,
  scalings: Scalings,
  blockRows: number,
  rowBytes: number,
  rowEntries: number,
): LoaderArrays {
  const { features, labels } = rows;
  const entries = keptEntries(rows, scalings) || blockRows * rowEntries;
  const denseInputs = features.layout === 'dense' ? features.size : 0;
  const bytes = labels.length * rowBytes;
  return {
    labels: [Float64Array, blockRows],
    rowWeights: [Float64Array, blockRows],
    table: [Uint8Array, bytes <= MOST_KEPT_BYTES ? bytes : 0],
    chosen: [Int32Array, blockRows],
    source: [Float64Array, blockRows * denseInputs],
    factors: [Float64Array, denseInputs],
    shifts: [Float64Array, denseInputs],
    spans: [Int32Array, 2 * blockRows],
    indices: [Int32Array, entries],
    values: [Float32Array, entries],
  };
}

export class RowLoader {
  /** The addresses of a loaded block's spans, indices and values, unless the rows are dense. */
  readonly sparseRows: readonly number[] | undefined;
  readonly #rows: TrainingRows;
  readonly #scales: Scales;
  readonly #space: Workspace<Exports, LoaderArrays>;
  readonly #target: Target;
  readonly #alwaysStored: Int32Array;
  /** If sparse rows are kept: where each one's entries start, and the last one's end. */
  readonly #keptOffsets: Int32Array | undefined;

  constructor(rows: TrainingRows, scales: Scales, space: Workspace<Exports, LoaderArrays>, target: Target) {
    const { features } = rows;
    const { arrays } = space;
    this.#rows = rows;
    this.#scales = scales;
    this.#space = space;
    this.#target = target;
    this.#alwaysStored = alwaysStored(scales.scalings);
    if (features.layout === 'sparse') {
      this.sparseRows = [arrays.spans, arrays.indices, arrays.values].map((array) => array.byteOffset);
      if (keptEntries(rows, scales.scalings) > 0) this.#keptOffsets = this.#keepSparse(features);
      return;
    }
    arrays.factors.set(scales.scalings.features.factors);
    arrays.shifts.set(scales.scalings.features.shifts);
    if (arrays.table.length > 0) this.#fillTable(features);
  }

  /** `rows` are ascending. */
  load(rows: Int32Array): void {
    const { features, labels, weights } = this.#rows;
    const { scalings, largestWeight } = this.#scales;
    const { labels: targets, rowWeights, table, chosen } = this.#space.arrays;
    const factor = scalings.label.factors[0];
    const shift = scalings.label.shifts[0];
    for (let i = 0; i < rows.length; i++) {
      targets[i] = labels[rows[i]] * factor - shift;
      rowWeights[i] = weights ? weights[rows[i]] / largestWeight : 1;
    }
    if (features.layout === 'sparse') return this.#loadSparse(features, rows);
    if (table.length === 0) return this.#loadDense(features, rows);
    const { outputs, down } = this.#target;
    chosen.set(rows);
    this.#space.exports.gatherRows(outputs, down, table.byteOffset, chosen.byteOffset, rows.length);
  }

  #fillTable({ values, size }: DenseColumn): void {
    const { source, table, chosen } = this.#space.arrays;
    const numRows = this.#rows.labels.length;
    for (let first = 0; first < numRows; first += chosen.length) {
      const count = Math.min(chosen.length, numRows - first);
      copyBlock(source, values, first * size, (first + count) * size);
      this.#convert(table.byteOffset + first * this.#target.down, count);
    }
  }

  #loadDense({ values, size }: DenseColumn, rows: Int32Array): void {
    const { source } = this.#space.arrays;
    if (rows[rows.length - 1] - rows[0] === rows.length - 1) {
      copyBlock(source, values, rows[0] * size, (rows[0] + rows.length) * size);
    } else {
      for (let i = 0, at = 0; i < rows.length; i++)
        for (let k = rows[i] * size, end = k + size; k < end; k++) source[at++] = values[k];
    }
    this.#convert(this.#target.outputs, rows.length);
  }

  /** Writes the first `count` rows of `source` to an address, in the target's form. */
  #convert(address: number, count: number): void {
    const { exports, arrays } = this.#space;
    const { source, factors, shifts } = arrays;
    const { down, staging } = this.#target;
    // prettier-ignore
    exports.standardize(staging?.address ?? address, staging ? FLOAT * staging.stride : down, source.byteOffset, count,
      factors.length, factors.byteOffset, shifts.byteOffset);
    if (staging) exports.roundRows(address, down, staging.address, staging.stride, count);
  }

  #keepSparse(features: SparseColumn): Int32Array {
    const offsets = new Int32Array(features.offsets.length);
    for (let row = 0; row + 1 < offsets.length; row++)
      offsets[row + 1] = this.#convertSparse(features, row, offsets[row]);
    return offsets;
  }

  #loadSparse(features: SparseColumn, rows: Int32Array): void {
    const { spans } = this.#space.arrays;
    const kept = this.#keptOffsets;
    for (let i = 0, at = 0; i < rows.length; i++) {
      spans[2 * i] = kept ? kept[rows[i]] : at;
      spans[2 * i + 1] = at = kept ? kept[rows[i] + 1] : this.#convertSparse(features, rows[i], at);
    }
  }

  /** Writes a row's entries from `at` on, and returns their end. */
  #convertSparse(features: SparseColumn, row: number, at: number): number {
    const { indices, values } = this.#space.arrays;
    const { factors, shifts } = this.#scales.scalings.features;
    const always = this.#alwaysStored;
    const end = features.offsets[row + 1];
    // Merges two ascending lists of indices. The bias has the highest, so it ends the row.
    for (let k = features.offsets[row], next = 0; next < always.length; at++) {
      const isStored = k < end && features.indices[k] <= always[next];
      const j = (indices[at] = isStored ? features.indices[k] : always[next]);
      values[at] = j === features.size ? 1 : (isStored ? features.values[k++] * factors[j] : 0) - shifts[j];
      if (j === always[next]) next++;
    }
    return at;
  }
}
