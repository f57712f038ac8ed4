import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import type { DenseColumn, SparseColumn, VectorColumn } from '@kindling-ml/core';
import wasm from '../kernels/perceptron.ts?wasm';
import {
  connectionsOf,
  weightCount,
  type Activation,
  type Architecture,
  type Connection,
} from './network.ts';
import type { Scalings } from './scaling.ts';

export interface Plan extends Architecture {
  readonly scalings: Scalings;
  readonly isClassifier: boolean;
  readonly blockSize: number;
  /** Row weights are divided by this, so that they suit single precision. */
  readonly largestWeight: number;
}

export interface TrainingRows {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

type KernelFunction = (...args: number[]) => number;
type Exports = Record<
  | 'multiply'
  | 'multiplySparse'
  | 'accumulate'
  | 'accumulateSparse'
  | 'standardize'
  | 'activate'
  | 'applyDerivative'
  | 'crossEntropy'
  | 'squaredError',
  KernelFunction
>;
type Arrays = Record<
  'weights' | 'blocks' | 'product' | 'panel' | 'values',
  [Float32ArrayConstructor, number]
> &
  Record<
    'gradient' | 'source' | 'factors' | 'shifts' | 'labels' | 'rowWeights',
    [Float64ArrayConstructor, number]
  > &
  Record<'offsets' | 'indices', [Int32ArrayConstructor, number]>;

/** One layer's block of rows in the kernel's memory: where its outputs and their deltas are, and the bytes per row. */
interface Block {
  readonly outputs: number;
  readonly deltas: number;
  readonly down: number;
}

const FLOAT = 4;
const DOUBLE = 8;
/** A block of very wide rows is cut short at about this many values. */
const MOST_BLOCK_VALUES = 1 << 20;

/** The kernel knows an activation by its range. */
const RANGES: Readonly<Record<Activation, readonly number[]>> = {
  sigmoid: [0, 1],
  tanh: [-1, 1],
  relu: [0, Infinity],
};

const kernel = new Kernel<Exports>(wasm);

const padded = (count: number): number => 4 * Math.ceil(count / 4);
const largestOf = (counts: number[]): number => counts.reduce((a, b) => Math.max(a, b), 0);

/**
 * The loss and gradient of a network on the rows of one partition, a block at a time. Each block of outputs ends
 * in a column of ones, so a layer's weights and biases are one matrix, in Spark's own layout.
 */
export class Backpropagation {
  readonly #plan: Plan;
  readonly #rows: TrainingRows;
  readonly #connections: Connection[];
  readonly #blockRows: number;
  readonly #blocks: Block[];
  readonly #range: number[];
  readonly #exports: Exports;
  readonly #arrays: Workspace<Exports, Arrays>['arrays'];
  /** The features whose 0 does not stay 0, and then the bias: every sparse row gets an entry for each. */
  readonly #alwaysStored: Int32Array;

  constructor(plan: Plan, rows: TrainingRows) {
    const { layers, scalings } = plan;
    const { features } = rows;
    const { factors, shifts } = scalings.features;
    const isDense = features.layout === 'dense';
    this.#plan = plan;
    this.#rows = rows;
    this.#range = RANGES[plan.activation].map((end) => end - scalings.hiddenShift);
    this.#connections = connectionsOf(layers);
    this.#alwaysStored = Int32Array.from(
      [...shifts.keys()].filter((j) => shifts[j] !== 0).concat(features.size),
    );

    let rowEntries = 0;
    for (let row = 0; !isDense && row < rows.labels.length; row++)
      rowEntries = Math.max(
        rowEntries,
        features.offsets[row + 1] - features.offsets[row] + this.#alwaysStored.length,
      );
    const strides = layers.map((units, i) => (i > 0 || isDense ? padded(units + 1) : 0));
    const roomFor = Math.ceil(MOST_BLOCK_VALUES / largestOf([...strides, rowEntries]));
    const blockRows = (this.#blockRows = Math.min(plan.blockSize, rows.labels.length, roomFor));
    const denseInputs = isDense ? features.size : 0;
    const { exports, arrays } = kernel.workspace<Arrays>({
      weights: [Float32Array, weightCount(layers)],
      gradient: [Float64Array, weightCount(layers)],
      blocks: [Float32Array, 2 * padded(blockRows) * strides.reduce((a, b) => a + b)],
      product: [Float32Array, largestOf(strides.slice(1).map((stride, i) => stride * strides[i]))],
      panel: [Float32Array, 8 * largestOf([...strides, blockRows])],
      labels: [Float64Array, blockRows],
      rowWeights: [Float64Array, blockRows],
      source: [Float64Array, blockRows * denseInputs],
      factors: [Float64Array, denseInputs],
      shifts: [Float64Array, denseInputs],
      offsets: [Int32Array, blockRows + 1],
      indices: [Int32Array, blockRows * rowEntries],
      values: [Float32Array, blockRows * rowEntries],
    });
    this.#exports = exports;
    this.#arrays = arrays;
    arrays.factors.set(factors.subarray(0, denseInputs));
    arrays.shifts.set(shifts.subarray(0, denseInputs));
    let end = arrays.blocks.byteOffset;
    this.#blocks = strides.map((stride) => {
      const bytes = padded(blockRows) * stride * FLOAT;
      end += 2 * bytes;
      return { outputs: end - 2 * bytes, deltas: end - bytes, down: stride * FLOAT };
    });
  }

  /** The weighted sum of the losses of some rows and, if it is wanted, of their gradients. */
  sums(
    weights: Float64Array,
    rows: Int32Array,
    wantsGradient: boolean,
  ): { loss: number; gradient: Float64Array } {
    const { gradient } = this.#arrays;
    this.#arrays.weights.set(weights);
    if (wantsGradient) gradient.fill(0);
    let loss = 0;
    for (let first = 0; first < rows.length; first += this.#blockRows) {
      const block = rows.subarray(first, first + this.#blockRows);
      this.#load(block);
      loss += this.#forward(block.length);
      if (wantsGradient) this.#backward(block.length);
    }
    return { loss, gradient: wantsGradient ? gradient.slice() : new Float64Array(0) };
  }

  #load(rows: Int32Array): void {
    const { features, labels, weights } = this.#rows;
    const { scalings, largestWeight } = this.#plan;
    const [factor, shift] = [scalings.label.factors[0], scalings.label.shifts[0]];
    for (let i = 0; i < rows.length; i++) {
      this.#arrays.labels[i] = labels[rows[i]] * factor - shift;
      this.#arrays.rowWeights[i] = weights ? weights[rows[i]] / largestWeight : 1;
    }
    if (features.layout === 'dense') this.#loadDense(features, rows);
    else this.#loadSparse(features, rows);
  }

  #loadDense({ values, size }: DenseColumn, rows: Int32Array): void {
    const { source, factors, shifts } = this.#arrays;
    if (rows[rows.length - 1] - rows[0] === rows.length - 1) {
      copyBlock(source, values, rows[0] * size, (rows[0] + rows.length) * size);
    } else {
      for (let i = 0, at = 0; i < rows.length; i++)
        for (let k = rows[i] * size, end = k + size; k < end; k++) source[at++] = values[k];
    }
    const { outputs, down } = this.#blocks[0];
    this.#exports.standardize(
      outputs,
      down,
      source.byteOffset,
      rows.length,
      size,
      factors.byteOffset,
      shifts.byteOffset,
    );
  }

  #loadSparse(features: SparseColumn, rows: Int32Array): void {
    const { offsets, indices, values } = this.#arrays;
    const { factors, shifts } = this.#plan.scalings.features;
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

  #sparseRows(): number[] {
    const { offsets, indices, values } = this.#arrays;
    return [offsets.byteOffset, indices.byteOffset, values.byteOffset];
  }

  /** Fills every layer's outputs and the last one's deltas, and returns the loss. */
  #forward(rows: number): number {
    const { multiply, multiplySparse, activate, crossEntropy, squaredError } = this.#exports;
    const { weights, panel, labels, rowWeights } = this.#arrays;
    const { layers, isClassifier } = this.#plan;
    const last = this.#connections.length;
    for (const [i, { inputs, outputs, start }] of this.#connections.entries()) {
      const [from, to] = [this.#blocks[i], this.#blocks[i + 1]];
      const matrix = weights.byteOffset + start * FLOAT;
      if (i === 0 && this.#rows.features.layout === 'sparse') {
        multiplySparse(to.outputs, to.down, rows, outputs, ...this.#sparseRows(), matrix);
      } else {
        // prettier-ignore
        multiply(to.outputs, to.down, from.outputs, from.down, FLOAT, matrix, outputs * FLOAT, FLOAT,
          rows, outputs, inputs + 1, panel.byteOffset);
      }
      if (i + 1 < last) activate(to.outputs, to.down, rows, outputs, ...this.#range);
    }
    const { deltas, outputs, down } = this.#blocks[last];
    const loss = isClassifier ? crossEntropy : squaredError;
    return loss(deltas, outputs, down, rows, layers[last], labels.byteOffset, rowWeights.byteOffset);
  }

  /** From the last layer down: gradient += inputsᵀ · deltas, and earlier deltas = deltas · weightsᵀ. */
  #backward(rows: number): void {
    const { multiply, accumulate, accumulateSparse, applyDerivative } = this.#exports;
    const { weights, gradient, product, panel } = this.#arrays;
    for (let i = this.#connections.length - 1; i >= 0; i--) {
      const { inputs, outputs, start } = this.#connections[i];
      const [from, to] = [this.#blocks[i], this.#blocks[i + 1]];
      const sums = gradient.byteOffset + start * DOUBLE;
      if (i === 0 && this.#rows.features.layout === 'sparse') {
        accumulateSparse(to.deltas, to.down, rows, outputs, ...this.#sparseRows(), sums);
        return;
      }
      // prettier-ignore
      multiply(product.byteOffset, to.down, from.outputs, FLOAT, from.down, to.deltas, to.down, FLOAT,
        inputs + 1, outputs, rows, panel.byteOffset);
      accumulate(sums, product.byteOffset, to.down, inputs + 1, outputs);
      if (i === 0) return;
      // prettier-ignore
      multiply(from.deltas, from.down, to.deltas, to.down, FLOAT, weights.byteOffset + start * FLOAT, FLOAT, outputs * FLOAT,
        rows, inputs, outputs, panel.byteOffset);
      applyDerivative(from.deltas, from.outputs, from.down, rows, ...this.#range);
    }
  }
}
