import type { Workspace } from '@kindling-ml/compute/internal';
import {
  connectionsOf,
  weightCount,
  type Activation,
  type Architecture,
  type Connection,
} from './network.ts';
import { kernel, type Exports } from './perceptron-kernel.ts';
import {
  RowLoader,
  loaderLayout,
  mostRowEntries,
  type LoaderArrays,
  type TrainingRows,
} from './row-loader.ts';
import type { Scalings } from './scaling.ts';

export interface Plan extends Architecture {
  readonly scalings: Scalings;
  readonly isClassifier: boolean;
  readonly blockSize: number;
  /** Row weights are divided by this, so that they suit single precision. */
  readonly largestWeight: number;
}

type Arrays = LoaderArrays &
  Record<'weights' | 'blocks' | 'product' | 'panel', [Float32ArrayConstructor, number]> &
  Record<'staging', [Float32ArrayConstructor, number]> &
  Record<'weightPanels' | 'deltaPanels', [Uint8ArrayConstructor, number]> &
  Record<'gradient', [Float64ArrayConstructor, number]>;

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

const padded = (count: number): number => 4 * Math.ceil(count / 4);
/** As kernels/rounded.ts lays out a row of `stride` numbers, and the panels of a matrix. */
const roundedRowBytes = (stride: number): number => 16 * Math.ceil((2 * stride + FLOAT) / 16);
const panelBytes = (depth: number, columns: number): number =>
  32 * Math.ceil(columns / 8) * Math.ceil(depth / 2 + 1);
const largestOf = (counts: number[]): number => counts.reduce((a, b) => Math.max(a, b), 0);

/**
 * The loss and gradient of a network on the rows of one partition, a block at a time. Each block of outputs ends
 * in a column of ones, so a layer's weights and biases are one matrix, in Spark's own layout.
 */
export class Backpropagation {
  readonly #plan: Plan;
  readonly #loader: RowLoader;
  readonly #connections: Connection[];
  readonly #blockRows: number;
  /** The address of the first row's step, if the rows are rounded. */
  readonly #steps: number | undefined;
  readonly #blocks: Block[];
  readonly #range: number[];
  readonly #exports: Exports;
  readonly #arrays: Workspace<Exports, Arrays>['arrays'];

  /** `isRounded` takes the first layer's products in 16 bits. That needs dense rows of four features or more. */
  constructor(plan: Plan, rows: TrainingRows, isRounded: boolean = false) {
    const { layers, scalings } = plan;
    const isDense = rows.features.layout === 'dense';
    this.#plan = plan;
    this.#range = RANGES[plan.activation].map((end) => end - scalings.hiddenShift);
    this.#connections = connectionsOf(layers);

    const rowEntries = mostRowEntries(rows, scalings);
    const strides = layers.map((units, i) => (i > 0 || isDense ? padded(units + 1) : 0));
    const roomFor = Math.ceil(MOST_BLOCK_VALUES / largestOf([...strides, rowEntries]));
    const blockRows = (this.#blockRows = Math.min(plan.blockSize, rows.labels.length, roomFor));
    const rowBytes = isRounded ? roundedRowBytes(strides[0]) : strides[0] * FLOAT;
    const { exports, arrays } = kernel.workspace<Arrays>({
      weights: [Float32Array, weightCount(layers)],
      gradient: [Float64Array, weightCount(layers)],
      blocks: [Float32Array, 2 * padded(blockRows) * strides.reduce((a, b) => a + b)],
      product: [Float32Array, largestOf(strides.slice(1).map((stride, i) => stride * strides[i]))],
      panel: [Float32Array, 8 * largestOf([...strides, blockRows])],
      staging: [Float32Array, isRounded ? blockRows * strides[0] : 0],
      weightPanels: [Uint8Array, isRounded ? panelBytes(layers[0] + 1, layers[1]) : 0],
      deltaPanels: [Uint8Array, isRounded ? panelBytes(blockRows, layers[1]) : 0],
      ...loaderLayout(rows, blockRows, rowBytes, rowEntries),
    });
    this.#exports = exports;
    this.#arrays = arrays;
    let end = arrays.blocks.byteOffset;
    this.#blocks = strides.map((stride, i) => {
      const bytes = padded(blockRows) * stride * FLOAT;
      end += 2 * bytes;
      return { outputs: end - 2 * bytes, deltas: end - bytes, down: i > 0 ? stride * FLOAT : rowBytes };
    });
    const staging = isRounded ? { address: arrays.staging.byteOffset, stride: strides[0] } : undefined;
    this.#steps = isRounded ? this.#blocks[0].outputs + 2 * strides[0] : undefined;
    this.#loader = new RowLoader(rows, plan, { exports, arrays }, { ...this.#blocks[0], staging });
  }

  /** The weighted sum of the losses of some rows and, if it is wanted, of their gradients. */
  sums(
    weights: Float64Array,
    rows: Int32Array,
    wantsGradient: boolean,
  ): { loss: number; gradient: Float64Array } {
    const { gradient, weights: floats, weightPanels } = this.#arrays;
    const { layers } = this.#plan;
    floats.set(weights);
    if (this.#steps)
      this.#exports.roundWeights(weightPanels.byteOffset, floats.byteOffset, layers[0] + 1, layers[1]);
    if (wantsGradient) gradient.fill(0);
    let loss = 0;
    for (let first = 0; first < rows.length; first += this.#blockRows) {
      const block = rows.subarray(first, first + this.#blockRows);
      this.#loader.load(block);
      loss += this.#forward(block.length);
      if (wantsGradient) this.#backward(block.length);
    }
    return { loss, gradient: wantsGradient ? gradient.slice() : new Float64Array(0) };
  }

  /** Fills every layer's outputs and the last one's deltas, and returns the loss. */
  #forward(rows: number): number {
    const { multiply, multiplySparse, activate, crossEntropy, squaredError } = this.#exports;
    const { weights, panel, labels, rowWeights } = this.#arrays;
    const { layers, isClassifier } = this.#plan;
    const { sparseRows } = this.#loader;
    const last = this.#connections.length;
    for (let i = 0; i < last; i++) {
      const { inputs, outputs, start } = this.#connections[i];
      const [from, to] = [this.#blocks[i], this.#blocks[i + 1]];
      const matrix = weights.byteOffset + start * FLOAT;
      if (i === 0 && sparseRows) {
        multiplySparse(to.outputs, to.down, rows, outputs, ...sparseRows, matrix);
      } else if (i === 0 && this.#steps) {
        // prettier-ignore
        this.#exports.multiplyRounded(to.outputs, to.down, from.outputs, from.down, this.#steps,
          this.#arrays.weightPanels.byteOffset, rows, outputs, inputs + 1);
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
    const { sparseRows } = this.#loader;
    for (let i = this.#connections.length - 1; i >= 0; i--) {
      const { inputs, outputs, start } = this.#connections[i];
      const [from, to] = [this.#blocks[i], this.#blocks[i + 1]];
      const sums = gradient.byteOffset + start * DOUBLE;
      if (i === 0 && sparseRows) {
        accumulateSparse(to.deltas, to.down, rows, outputs, ...sparseRows, sums);
        return;
      }
      if (i === 0 && this.#steps) {
        // The features have no deltas, so that room is free.
        // prettier-ignore
        this.#exports.multiplyRoundedTransposed(product.byteOffset, to.deltas, to.down, from.outputs, from.down,
          this.#steps, from.deltas, this.#arrays.deltaPanels.byteOffset, rows, outputs, inputs + 1);
      } else {
        // prettier-ignore
        multiply(product.byteOffset, to.down, from.outputs, FLOAT, from.down, to.deltas, to.down, FLOAT,
          inputs + 1, outputs, rows, panel.byteOffset);
      }
      accumulate(sums, product.byteOffset, to.down, inputs + 1, outputs);
      if (i === 0) return;
      // prettier-ignore
      multiply(from.deltas, from.down, to.deltas, to.down, FLOAT, weights.byteOffset + start * FLOAT, FLOAT, outputs * FLOAT,
        rows, inputs, outputs, panel.byteOffset);
      applyDerivative(from.deltas, from.outputs, from.down, rows, ...this.#range);
    }
  }
}
