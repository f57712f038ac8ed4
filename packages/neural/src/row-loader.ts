// Brings blocks of rows into the perceptron kernel's memory, on the training scale.
import { copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import type { Exports } from './perceptron-kernel.ts';
import type { Scalings } from './scaling.ts';

export interface TrainingRows {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

export type LoaderArrays = Record<'table' | 'values', [Float32ArrayConstructor, number]> &
  Record<'source' | 'factors' | 'shifts' | 'labels' | 'rowWeights', [Float64ArrayConstructor, number]> &
  Record<'chosen' | 'offsets' | 'indices', [Int32ArrayConstructor, number]>;

interface Scales {
  readonly scalings: Scalings;
  readonly largestWeight: number;
}

/** Where a block of dense rows goes, and the bytes per row. */
interface Target {
  readonly outputs: number;
  readonly down: number;
}

/** Dense rows with up to so many floats are converted once and kept. More are converted for every pass. */
const MOST_KEPT_VALUES = 1 << 24;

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

/** `stride` is the number of floats in a dense row of a block. */
export function loaderLayout(
  { features, labels }: TrainingRows,
  blockRows: number,
  stride: number,
  rowEntries: number,
): LoaderArrays {
  const denseInputs = features.layout === 'dense' ? features.size : 0;
  const values = labels.length * stride;
  return {
    labels: [Float64Array, blockRows],
    rowWeights: [Float64Array, blockRows],
    table: [Float32Array, values <= MOST_KEPT_VALUES ? values : 0],
    chosen: [Int32Array, blockRows],
    source: [Float64Array, blockRows * denseInputs],
    factors: [Float64Array, denseInputs],
    shifts: [Float64Array, denseInputs],
    offsets: [Int32Array, blockRows + 1],
    indices: [Int32Array, blockRows * rowEntries],
    values: [Float32Array, blockRows * rowEntries],
  };
}

export class RowLoader {
  /** The addresses of a loaded block's offsets, indices and values, unless the rows are dense. */
  readonly sparseRows: readonly number[] | undefined;
  readonly #rows: TrainingRows;
  readonly #scales: Scales;
  readonly #space: Workspace<Exports, LoaderArrays>;
  readonly #target: Target;
  readonly #alwaysStored: Int32Array;

  constructor(rows: TrainingRows, scales: Scales, space: Workspace<Exports, LoaderArrays>, target: Target) {
    const { features } = rows;
    const { arrays } = space;
    this.#rows = rows;
    this.#scales = scales;
    this.#space = space;
    this.#target = target;
    this.#alwaysStored = alwaysStored(scales.scalings);
    if (features.layout === 'sparse') {
      this.sparseRows = [arrays.offsets, arrays.indices, arrays.values].map((array) => array.byteOffset);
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
      this.#standardize(table.byteOffset + first * this.#target.down, count);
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
    this.#standardize(this.#target.outputs, rows.length);
  }

  #standardize(address: number, count: number): void {
    const { source, factors, shifts } = this.#space.arrays;
    // prettier-ignore
    this.#space.exports.standardize(address, this.#target.down, source.byteOffset, count, factors.length,
      factors.byteOffset, shifts.byteOffset);
  }

  #loadSparse(features: SparseColumn, rows: Int32Array): void {
    const { offsets, indices, values } = this.#space.arrays;
    const { factors, shifts } = this.#scales.scalings.features;
    const always = this.#alwaysStored;
    for (let i = 0, at = 0; i < rows.length; i++) {
      const end = features.offsets[rows[i] + 1];
      // Merges two ascending lists of indices. The bias has the highest, so it ends the row.
      for (let k = features.offsets[rows[i]], next = 0; next < always.length; at++) {
        const isStored = k < end && features.indices[k] <= always[next];
        const j = (indices[at] = isStored ? features.indices[k] : always[next]);
        values[at] = j === features.size ? 1 : (isStored ? features.values[k++] * factors[j] : 0) - shifts[j];
        if (j === always[next]) next++;
      }
      offsets[i + 1] = at;
    }
  }
}
