import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import type { DenseColumn } from '@kindling-ml/core';
import wasm from '../../kernels/single-rows.ts?wasm';
import { roundUp } from '../round-up.ts';
import type { Block } from './design.ts';
import type { Scaling } from './scaling.ts';

type Functions = Record<'pack' | 'findMargins' | 'addRows', (...numbersAndAddresses: number[]) => void>;

const kernel = new Kernel<Functions>(wasm);

/** A smaller one would make subnormal products, which take some processors a hundred times as long. */
const LEAST_MULTIPLIER = 1e-30;

/** The block of a design, which is moved along the rows. */
export type MovingBlock = Block & { start: number; count: number };

/**
 * A scaled copy of dense rows in single precision, which stays in a kernel's memory. A pass over it reads half the bytes,
 * copies none, and multiplies twice as many at once. Its sums are good to about seven digits.
 */
export class SingleRows {
  readonly #functions: Functions;
  readonly #arrays: Record<'rows' | 'coefficients' | 'perRow', Float32Array> & { sums: Float64Array };
  readonly #block: MovingBlock;
  readonly #numRows: number;
  /** The features and the intercept, without and with padding. */
  readonly #length: number;
  readonly #width: number;

  /** `block` must have one multiplier for each margin. */
  constructor({ size, values }: DenseColumn, scaling: Scaling, block: MovingBlock) {
    const [numRows, width, blockRows] = [
      values.length / size,
      roundUp(size + 1, 16),
      block.margins[0].length,
    ];
    const { exports, arrays } = kernel.workspace({
      rows: [Float32Array, roundUp(numRows, 4) * width],
      coefficients: [Float32Array, block.margins.length * width],
      perRow: [Float32Array, block.margins.length * blockRows],
      sums: [Float64Array, block.margins.length * width],
      values: [Float64Array, blockRows * size],
      centres: [Float64Array, width],
      scales: [Float64Array, width],
    });
    const { rows, centres, scales } = arrays;
    centres.set(scaling.centres);
    scales.set(scaling.scales);
    for (let start = 0; start < numRows; start += blockRows) {
      const count = Math.min(blockRows, numRows - start);
      copyBlock(arrays.values, values, start * size, (start + count) * size);
      exports.pack(
        arrays.values.byteOffset,
        count,
        size,
        centres.byteOffset,
        scales.byteOffset,
        Number(scaling.intercept),
        rows.byteOffset + 4 * start * width,
        width,
      );
    }
    [this.#functions, this.#arrays, this.#block] = [exports, arrays, block];
    [this.#numRows, this.#length, this.#width] = [numRows, size + 1, width];
  }

  /** As `Design.pass`, for a gradient alone. */
  gradientAt(point: Float64Array, visit: (block: Block) => void, slot?: Float64Array): Float64Array {
    const { coefficients, sums } = this.#arrays;
    const [length, width, { margins }] = [this.#length, this.#width, this.#block];
    margins.forEach((_, k) => coefficients.set(point.subarray(k * length, (k + 1) * length), k * width));
    sums.fill(0);
    for (let start = 0; start < this.#numRows; start += margins[0].length) this.#addBlock(start, visit);
    const gradient = slot ?? new Float64Array(margins.length * length);
    margins.forEach((_, k) => gradient.set(sums.subarray(k * width, k * width + length), k * length));
    return gradient;
  }

  #addBlock(start: number, visit: (block: Block) => void): void {
    const { rows, coefficients, perRow, sums } = this.#arrays;
    const block = this.#block;
    const { margins, multipliers } = block;
    const width = this.#width;
    const pitch = margins[0].length;
    const first = rows.byteOffset + 4 * start * width;
    const count = (block.count = Math.min(pitch, this.#numRows - start));
    block.start = start;
    this.#functions.findMargins(
      first,
      count,
      width,
      coefficients.byteOffset,
      margins.length,
      perRow.byteOffset,
      4 * pitch,
    );
    for (let k = 0; k < margins.length; k++) {
      const own = margins[k];
      for (let i = 0; i < count; i++) own[i] = perRow[k * pitch + i];
    }
    visit(block);
    for (let k = 0; k < margins.length; k++) {
      const own = multipliers[k];
      for (let i = 0; i < count; i++)
        perRow[k * pitch + i] = Math.abs(own[i]) < LEAST_MULTIPLIER ? 0 : own[i];
    }
    this.#functions.addRows(
      first,
      count,
      width,
      perRow.byteOffset,
      margins.length,
      4 * pitch,
      sums.byteOffset,
    );
  }
}
