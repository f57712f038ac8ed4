import { copyBlock, copyOut, usedFeaturesOf, type Workspace } from '@kindling-ml/compute/internal';
import { numbersOf, partitionState, type Partition } from '@kindling-ml/core';
import { connectionsOf, weightCount, type Activation, type Architecture } from './network.ts';
import { FLOAT, kernel, type Exports } from './perceptron-kernel.ts';
import {
  denseProducts,
  panelBytes,
  roundedProducts,
  roundedRowBytes,
  sparseProducts,
  type Block,
  type DenseProducts,
  type ProductArrays,
  type Products,
} from './products.ts';
import {
  RowLoader,
  loaderLayout,
  mostRowEntries,
  type LoaderArrays,
  type TrainingRows,
} from './row-loader.ts';
import { splitOf, type Problem } from './rows.ts';
import type { Scalings } from './scaling.ts';

export interface Plan extends Architecture {
  readonly scalings: Scalings;
  readonly isClassifier: boolean;
  readonly blockSize: number;
  /** Row weights are divided by this, so that they suit single precision. */
  readonly largestWeight: number;
}

/** What comes with every request, so that a partition that was lost can be rebuilt from any of them. */
export interface Course {
  readonly problem: Problem;
  /** Set if the plan has only these features. */
  readonly usedColumns?: Int32Array;
  readonly plan: Plan;
}

type Arrays = LoaderArrays & ProductArrays & Record<'blocks' | 'staging', [Float32ArrayConstructor, number]>;

/** A block of very wide rows is cut short at about this many values. */
const MOST_BLOCK_VALUES = 1 << 20;

/** The kernel knows an activation by its range. */
const RANGES: Readonly<Record<Activation, readonly number[]>> = {
  sigmoid: [0, 1],
  tanh: [-1, 1],
  relu: [0, Infinity],
};

const padded = (count: number): number => 4 * Math.ceil(count / 4);
const largestOf = (counts: number[]): number => counts.reduce((a, b) => Math.max(a, b), 0);

/**
 * The loss and gradient of a network on the rows of one partition, a block at a time. Each block of outputs ends
 * in a column of ones, so a layer's weights and biases are one matrix, in Spark's own layout.
 */
export class Backpropagation {
  readonly #plan: Plan;
  readonly #loader: RowLoader;
  readonly #blockRows: number;
  /** Those from the features, and then from each hidden layer. */
  readonly #products: readonly [Products, ...DenseProducts[]];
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
      ...loaderLayout(rows, scalings, blockRows, rowBytes, rowEntries),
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
    this.#loader = new RowLoader(rows, plan, { exports, arrays }, { ...this.#blocks[0], staging });
    const [first, ...hidden] = connectionsOf(layers).map((connection, i) => ({
      ...connection,
      exports,
      arrays,
      from: this.#blocks[i],
      to: this.#blocks[i + 1],
    }));
    const { sparseRows } = this.#loader;
    this.#products = [
      sparseRows
        ? sparseProducts(first, sparseRows)
        : isRounded
          ? roundedProducts(first, strides[0])
          : denseProducts(first),
      ...hidden.map(denseProducts),
    ];
  }

  /** The weighted sum of the losses of some rows and, if it is wanted, of their gradients, which go to any `slot`. */
  sums(
    weights: Float32Array,
    rows: Int32Array,
    wantsGradient: boolean,
    slot?: Float64Array,
  ): { loss: number; gradient: Float64Array } {
    const { gradient } = this.#arrays;
    copyBlock(this.#arrays.weights, weights, 0, weights.length);
    this.#products[0].prepare?.();
    if (wantsGradient) gradient.fill(0);
    let loss = 0;
    for (let first = 0; first < rows.length; first += this.#blockRows) {
      const block = rows.subarray(first, first + this.#blockRows);
      this.#loader.load(block);
      loss += this.#forward(block.length);
      if (wantsGradient) this.#backward(block.length);
    }
    return { loss, gradient: wantsGradient ? copyOut(gradient, slot) : new Float64Array(0) };
  }

  /** Fills every layer's outputs and the last one's deltas, and returns the loss. */
  #forward(rows: number): number {
    const { activate, crossEntropy, squaredError } = this.#exports;
    const { labels, rowWeights } = this.#arrays;
    const { layers, isClassifier } = this.#plan;
    const last = layers.length - 1;
    for (let i = 1; i <= last; i++) {
      const { outputs, down } = this.#blocks[i];
      this.#products[i - 1].forward(rows);
      if (i < last) activate(outputs, down, rows, layers[i], ...this.#range);
    }
    const { deltas, outputs, down } = this.#blocks[last];
    const loss = isClassifier ? crossEntropy : squaredError;
    return loss(deltas, outputs, down, rows, layers[last], labels.byteOffset, rowWeights.byteOffset);
  }

  /** Adds to the gradient, from the last layer down. */
  #backward(rows: number): void {
    const [first, ...hidden] = this.#products;
    for (let i = hidden.length; i > 0; i--) {
      const { deltas, outputs, down } = this.#blocks[i];
      hidden[i - 1].addGradient(rows);
      hidden[i - 1].backward(rows);
      this.#exports.applyDerivative(deltas, outputs, down, rows, ...this.#range);
    }
    first.addGradient(rows);
  }
}

/** The partition's own, which it keeps. Only dense rows are rounded. */
export function backpropagationOf(
  partition: Partition,
  { problem, usedColumns, plan }: Course,
  isRounded: boolean = false,
): Backpropagation {
  // A fit that has left rounded rows does not come back to them.
  if (!isRounded) partition.state.delete('rounded network');
  return partitionState(partition, isRounded ? 'rounded network' : 'network', () => {
    const features = usedFeaturesOf(partition, problem.featuresCol, usedColumns);
    const labels = numbersOf(partition, problem.labelCol);
    const { weights } = splitOf(partition, problem);
    return new Backpropagation(plan, { features, labels, weights }, isRounded && features.layout === 'dense');
  });
}
