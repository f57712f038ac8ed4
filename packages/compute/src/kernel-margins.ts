import type { DenseMargins } from '@kindling-ml/core/internal';
import wasm from '../kernels/margins.ts?wasm';
import { Kernel, copyBlock } from './kernel.ts';

const BLOCK_VALUES = 8192;
const TILE_ROWS = 4;

interface Exports {
  multiply(
    rows: number,
    count: number,
    width: number,
    coefficients: number,
    classes: number,
    products: number,
  ): void;
  hasSign(values: number, length: number): number;
}

let kernel: Kernel<Exports> | undefined;

/** The margins of dense rows on a SIMD kernel, for core's `useDenseMargins`. */
export const kernelMargins: DenseMargins = ({ values, size }, coefficients, intercepts, margins, options) => {
  const classes = intercepts.length;
  const evenClasses = classes + (classes % 2);
  const { first = 0, stride = classes, checksSigns = false } = options;
  const blockRows = TILE_ROWS * Math.ceil(BLOCK_VALUES / Math.max(size, classes) / TILE_ROWS);
  const { exports, arrays } = (kernel ??= new Kernel<Exports>(wasm)).workspace({
    rows: [Float64Array, blockRows * size],
    coefficients: [Float64Array, evenClasses * size],
    products: [Float64Array, blockRows * evenClasses],
  });
  const { rows, products } = arrays;
  copyBlock(arrays.coefficients, coefficients, 0, classes * size);
  let hasNoSigns = checksSigns;
  for (let start = 0, numRows = values.length / size; start < numRows; start += blockRows) {
    const count = Math.min(blockRows, numRows - start);
    copyBlock(rows, values, start * size, (start + count) * size);
    hasNoSigns &&= !exports.hasSign(rows.byteOffset, rows.length);
    exports.multiply(
      rows.byteOffset,
      blockRows,
      size,
      arrays.coefficients.byteOffset,
      evenClasses,
      products.byteOffset,
    );
    for (let row = 0, slot = first + start * stride; row < count; row++, slot += stride)
      for (let k = 0; k < classes; k++) margins[slot + k] = products[row * evenClasses + k] + intercepts[k];
  }
  return hasNoSigns;
};
