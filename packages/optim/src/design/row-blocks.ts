import { Kernel, copyBlock, type Layout, type Workspace } from '@kindling-ml/compute/internal';
import type { SparseColumn, VectorColumn } from '@kindling-ml/core';
import wasm from '../../kernels/design.ts?wasm';

type KernelName =
  | `${'dense' | 'sparse'}${'Margins' | 'Gradient' | 'Moments'}`
  | `${'dense' | 'sparse'}Class${'Margins' | 'Gradient'}`
  | `${'double' | 'single' | 'integer' | 'sparse' | 'narrow'}Gram`
  | `shift${'Dense' | 'Sparse'}`
  | `${'gamma' | 'log' | 'poisson' | 'roundedHinge' | 'softmax' | 'squared' | 'tweedie'}Loss`
  | `${'extremeValue' | 'weigh'}Terms`
  | 'standardise'
  | 'transpose'
  | 'spillTiles'
  | 'total'
  | 'foldScaling'
  | 'scaleSums'
  | 'mirror'
  | 'exp'
  | 'log'
  | 'log1p';

/** The functions of `kernels/design.ts`, which take counts and addresses. */
export type DesignKernels = Readonly<Record<KernelName, (...countsAndAddresses: number[]) => number>>;

const kernel = new Kernel<DesignKernels>(wasm);

/**
 * A block of this many values stays in a core's own cache through all the steps of a pass. Smaller ones make the
 * JavaScript between the kernels hot enough for each worker to compile it.
 */
const BLOCK_VALUES = 32_768;
const MOST_BLOCK_ROWS = 1024;

function rowCountOf(features: VectorColumn): number {
  return features.layout === 'dense' ? features.values.length / features.size : features.offsets.length - 1;
}

/** How many rows to take at a time: a multiple of `unit`, which is one of 4. Each has so many `results`. */
export function blockRowsFor(features: VectorColumn, unit: number, results: number = 1): number {
  const numRows = rowCountOf(features);
  const rows = Math.min(
    (BLOCK_VALUES * numRows) / (features.values.length || 1),
    BLOCK_VALUES / results,
    MOST_BLOCK_ROWS,
    numRows,
  );
  return Math.max(unit, Math.round(rows / unit) * unit);
}

function mostValuesPerBlock(features: VectorColumn, blockRows: number): number {
  if (features.layout === 'dense') return blockRows * features.size;
  const { offsets } = features;
  let most = 0;
  for (let start = 0; start < offsets.length; start += blockRows) {
    most = Math.max(most, offsets[Math.min(start + blockRows, offsets.length - 1)] - offsets[start]);
  }
  return most;
}

/** A features column, brought into a kernel's memory one block of rows at a time, beside other `Arrays`. */
export class RowBlocks<Arrays extends Layout> {
  readonly numRows: number;
  readonly kernels: DesignKernels;
  readonly arrays: Workspace<DesignKernels, Arrays>['arrays'];
  /** The addresses of the block. Dense rows have only `values`. */
  readonly offsets: number;
  readonly indices: number;
  readonly values: number;
  /** The column's parts. Columns come in many shapes of object, each of which would undo the compiled `load`. */
  readonly #size: number;
  readonly #source: { offsets?: Int32Array; indices?: Int32Array; values: Float64Array };
  readonly #block: { offsets: Int32Array; indices: Int32Array; values: Float64Array };

  constructor(features: VectorColumn, blockRows: number, layout: Arrays) {
    const capacity = mostValuesPerBlock(features, blockRows);
    const { exports, arrays } = kernel.workspace<Layout>({
      ...layout,
      offsets: [Int32Array, blockRows + 1],
      indices: [Int32Array, features.layout === 'sparse' ? capacity : 0],
      values: [Float64Array, capacity],
    });
    this.numRows = rowCountOf(features);
    this.kernels = exports;
    this.arrays = arrays as Workspace<DesignKernels, Arrays>['arrays'];
    const { offsets, indices, values } = arrays as unknown as SparseColumn;
    const sparse = features.layout === 'sparse' ? features : undefined;
    this.#size = features.size;
    this.#source = { offsets: sparse?.offsets, indices: sparse?.indices, values: features.values };
    this.#block = { offsets, indices, values };
    this.offsets = this.#block.offsets.byteOffset;
    this.indices = this.#block.indices.byteOffset;
    this.values = this.#block.values.byteOffset;
  }

  /** Copies rows in, and returns how many values they store. */
  load(start: number, count: number): number {
    const { offsets, indices, values } = this.#source;
    const first = offsets ? offsets[start] : start * this.#size;
    const last = offsets ? offsets[start + count] : first + count * this.#size;
    copyBlock(this.#block.values, values, first, last);
    if (offsets) copyBlock(this.#block.offsets, offsets, start, start + count + 1);
    if (indices) copyBlock(this.#block.indices, indices, first, last);
    return last - first;
  }
}
