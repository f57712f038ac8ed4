// The matrix products between two layers, for each form that the earlier one's rows can take.
import type { Workspace } from '@kindling-ml/compute/internal';
import type { Connection } from './network.ts';
import { DOUBLE, FLOAT, type Exports } from './perceptron-kernel.ts';

export type ProductArrays = Record<'weights' | 'product' | 'panel', [Float32ArrayConstructor, number]> &
  Record<'weightPanels' | 'deltaPanels', [Uint8ArrayConstructor, number]> &
  Record<'gradient', [Float64ArrayConstructor, number]>;

/** One layer's block of rows in the kernel's memory: where its outputs and their deltas are, and the bytes per row. */
export interface Block {
  readonly outputs: number;
  readonly deltas: number;
  readonly down: number;
}

export interface Link extends Connection, Workspace<Exports, ProductArrays> {
  readonly from: Block;
  readonly to: Block;
}

export interface Products {
  /** Called when the weights have changed. */
  prepare?(): void;
  /** later outputs = earlier outputs · weights. */
  forward(rows: number): void;
  /** gradient += (earlier outputs)ᵀ · later deltas. */
  addGradient(rows: number): void;
}

function addressesOf({ arrays, start }: Link): Record<'matrix' | 'sums' | 'product' | 'panel', number> {
  return {
    matrix: arrays.weights.byteOffset + start * FLOAT,
    sums: arrays.gradient.byteOffset + start * DOUBLE,
    product: arrays.product.byteOffset,
    panel: arrays.panel.byteOffset,
  };
}

export interface DenseProducts extends Products {
  /** earlier deltas = later deltas · weightsᵀ. */
  backward(rows: number): void;
}

// prettier-ignore
export function denseProducts(link: Link): DenseProducts {
  const { exports: { multiply, accumulate }, from, to, inputs, outputs } = link;
  const { matrix, sums, product, panel } = addressesOf(link);
  return {
    forward(rows) {
      multiply(to.outputs, to.down, from.outputs, from.down, FLOAT, matrix, outputs * FLOAT, FLOAT,
        rows, outputs, inputs + 1, panel);
    },
    addGradient(rows) {
      multiply(product, to.down, from.outputs, FLOAT, from.down, to.deltas, to.down, FLOAT,
        inputs + 1, outputs, rows, panel);
      accumulate(sums, product, to.down, inputs + 1, outputs);
    },
    backward(rows) {
      multiply(from.deltas, from.down, to.deltas, to.down, FLOAT, matrix, FLOAT, outputs * FLOAT,
        rows, inputs, outputs, panel);
    },
  };
}

/** `entries` are the addresses of the rows' spans, indices and values. */
export function sparseProducts(link: Link, entries: readonly number[]): Products {
  const { exports, to, outputs } = link;
  const { matrix, sums } = addressesOf(link);
  return {
    forward: (rows) => void exports.multiplySparse(to.outputs, to.down, rows, outputs, ...entries, matrix),
    addGradient: (rows) => void exports.accumulateSparse(to.deltas, to.down, rows, outputs, ...entries, sums),
  };
}

/** As kernels/rounded.ts lays out a row of `stride` numbers. */
export function roundedRowBytes(stride: number): number {
  return 16 * Math.ceil((2 * stride + FLOAT) / 16);
}

/** As it lays out the panels of a matrix. */
export function panelBytes(depth: number, columns: number): number {
  return 32 * Math.ceil(columns / 8) * Math.ceil(depth / 2 + 1);
}

/** For the features, as rounded rows of `stride` numbers. They have no deltas, so that room is scratch. */
// prettier-ignore
export function roundedProducts(link: Link, stride: number): Products {
  const { exports, arrays, from, to, inputs, outputs } = link;
  const { matrix, sums, product } = addressesOf(link);
  const [weightPanels, deltaPanels] = [arrays.weightPanels.byteOffset, arrays.deltaPanels.byteOffset];
  const steps = from.outputs + 2 * stride;
  return {
    prepare: () => void exports.roundWeights(weightPanels, matrix, inputs + 1, outputs),
    forward(rows) {
      exports.multiplyRounded(to.outputs, to.down, from.outputs, from.down, steps, weightPanels,
        rows, outputs, inputs + 1);
    },
    addGradient(rows) {
      exports.multiplyRoundedTransposed(product, to.deltas, to.down, from.outputs, from.down, steps, from.deltas,
        deltaPanels, rows, outputs, inputs + 1);
      exports.accumulate(sums, product, to.down, inputs + 1, outputs);
    },
  };
}
