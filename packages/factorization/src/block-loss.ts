import { Kernel, copyBlock, copyOut, type Workspace } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import wasm from '../kernels/machine.ts?wasm';
import type { CoefficientLayout } from './layout.ts';

const BLOCK_ROWS = 512;
const BLOCK_ENTRIES = 4096;
/** Each block of a matrix product also goes once through all the factors, which so many rows repay. */
const LEAST_PRODUCT_ROWS = 16;
/** With values up to this, the products' subtractions cost at most six digits. */
const LARGEST_PRODUCT_VALUE = 1e3;

type Exports = Record<'addEntries' | 'addProducts', (...countsAndAddresses: number[]) => number>;
type Arrays = Record<
  'coefficients' | 'gradient' | 'values' | 'labels' | 'weights' | 'sums' | 'work',
  [Float64ArrayConstructor, number]
> &
  Record<'offsets' | 'indices', [Int32ArrayConstructor, number]>;

const kernel = new Kernel<Exports>(wasm);

export function rowStart(features: VectorColumn, row: number): number {
  return features.layout === 'sparse' ? features.offsets[row] : row * features.size;
}

function suitsProducts({ layout, values }: VectorColumn): boolean {
  if (layout !== 'dense') return false;
  for (let at = 0; at < values.length; at++) if (Math.abs(values[at]) > LARGEST_PRODUCT_VALUE) return false;
  return true;
}

/** Sums the loss and its gradient over chosen rows of one partition, a block at a time. */
export class BlockLoss {
  readonly #features: VectorColumn;
  readonly #layout: CoefficientLayout;
  readonly #isLogistic: boolean;
  readonly #usesProducts: boolean;
  readonly #blockEntries: number;
  readonly #space: Workspace<Exports, Arrays>;
  #loss: number = 0;
  #rows: number = 0;
  /** Neighbouring rows are copied together: entries `from` to `to` are due at the end of the block. */
  #from: number = 0;
  #to: number = 0;

  constructor(features: VectorColumn, layout: CoefficientLayout, isLogistic: boolean) {
    const { size } = features;
    const usesProducts = (this.#usesProducts = suitsProducts(features));
    this.#features = features;
    this.#layout = layout;
    this.#isLogistic = isLogistic;
    this.#blockEntries = Math.max(BLOCK_ENTRIES, usesProducts ? LEAST_PRODUCT_ROWS * size : 0);
    const entries = Math.max(this.#blockEntries, size);
    this.#space = kernel.workspace<Arrays>({
      coefficients: [Float64Array, layout.length],
      gradient: [Float64Array, layout.length],
      offsets: [Int32Array, BLOCK_ROWS + 1],
      indices: [Int32Array, usesProducts ? 0 : entries],
      values: [Float64Array, entries],
      labels: [Float64Array, BLOCK_ROWS],
      weights: [Float64Array, BLOCK_ROWS],
      sums: [Float64Array, layout.width * (usesProducts ? BLOCK_ROWS : 1)],
      work: [Float64Array, usesProducts ? 2 * size : 0],
    });
    // Other dense rows are sparse rows whose indices never change.
    const { indices } = this.#space.arrays;
    if (features.layout === 'dense') for (let k = 0; k < indices.length; k++) indices[k] = k % size;
  }

  begin(coefficients: Float64Array): void {
    const { arrays } = this.#space;
    copyBlock(arrays.coefficients, coefficients, 0, coefficients.length);
    arrays.gradient.fill(0);
    this.#loss = this.#rows = this.#from = this.#to = 0;
  }

  add(row: number, label: number, weight: number): void {
    const { offsets, labels, weights } = this.#space.arrays;
    const start = rowStart(this.#features, row);
    const end = rowStart(this.#features, row + 1);
    if (this.#rows === BLOCK_ROWS || offsets[this.#rows] + end - start > this.#blockEntries) this.#addBlock();
    if (start !== this.#to) {
      this.#copyRun();
      this.#from = start;
    }
    this.#to = end;
    const slot = this.#rows++;
    labels[slot] = label;
    weights[slot] = weight;
    offsets[slot + 1] = offsets[slot] + end - start;
  }

  finish(slot?: Float64Array): { loss: number; gradient: Float64Array } {
    this.#addBlock();
    return { loss: this.#loss, gradient: copyOut(this.#space.arrays.gradient, slot) };
  }

  #copyRun(): void {
    const { offsets, indices, values } = this.#space.arrays;
    const [features, from, to] = [this.#features, this.#from, this.#to];
    const at = offsets[this.#rows] - (to - from);
    copyBlock(values.subarray(at), features.values, from, to);
    if (features.layout === 'sparse') copyBlock(indices.subarray(at), features.indices, from, to);
    this.#from = to;
  }

  #addBlock(): void {
    if (this.#rows === 0) return;
    this.#copyRun();
    const { exports, arrays } = this.#space;
    const shared = [
      arrays.gradient.byteOffset,
      arrays.coefficients.byteOffset,
      this.#layout.numFeatures,
      this.#layout.width,
      Number(this.#isLogistic),
      this.#rows,
      arrays.values.byteOffset,
      arrays.labels.byteOffset,
      arrays.weights.byteOffset,
      arrays.sums.byteOffset,
    ];
    this.#loss += this.#usesProducts
      ? exports.addProducts(...shared, arrays.work.byteOffset)
      : exports.addEntries(...shared, arrays.offsets.byteOffset, arrays.indices.byteOffset);
    this.#rows = 0;
  }
}
