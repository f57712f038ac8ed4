import { Kernel, copyBlock } from '@kindling-ml/compute';
import type { DenseColumn } from '@kindling-ml/core';
import wasm from '../kernels/margins.ts?wasm';
import type { Margins } from './class-margins.ts';

const BLOCK_VALUES = 8192;
const TILE_ROWS = 4;

const kernel = new Kernel<{
  multiply(
    rows: number,
    count: number,
    width: number,
    coefficients: number,
    classes: number,
    products: number,
  ): void;
  hasSign(values: number, length: number): number;
}>(wasm);

export const kernelMargins: Margins<DenseColumn> = ({ values, size }, coefficients, intercepts, margins) => {
  const classes = intercepts.length;
  const evenClasses = classes + (classes % 2);
  const blockRows = TILE_ROWS * Math.ceil(BLOCK_VALUES / Math.max(size, classes) / TILE_ROWS);
  const { exports, arrays } = kernel.workspace({
    rows: [Float64Array, blockRows * size],
    coefficients: [Float64Array, evenClasses * size],
    products: [Float64Array, blockRows * evenClasses],
  });
  const { rows, products } = arrays;
  arrays.coefficients.set(coefficients);
  let signs = 0;
  for (let start = 0, numRows = values.length / size; start < numRows; start += blockRows) {
    const count = Math.min(blockRows, numRows - start);
    copyBlock(rows, values, start * size, (start + count) * size);
    signs |= exports.hasSign(rows.byteOffset, rows.length);
    exports.multiply(
      rows.byteOffset,
      blockRows,
      size,
      arrays.coefficients.byteOffset,
      evenClasses,
      products.byteOffset,
    );
    for (let row = 0, at = start * classes; row < count; row++)
      for (let k = 0; k < classes; k++) margins[at++] = products[row * evenClasses + k] + intercepts[k];
  }
  return signs === 0;
};
