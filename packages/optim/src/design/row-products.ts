import { roundUp } from '../round-up.ts';
import type { RowBlocks } from './row-blocks.ts';

/** With fewer, sparse rows gain nothing from having each feature's numbers side by side. */
const LEAST_SIDE_BY_SIDE = 3;

type Floats = readonly [Float64ArrayConstructor, number];
export type ProductArrays = Record<
  'coefficients' | 'biases' | 'sums' | 'coefficientsByFeature' | 'sumsByFeature' | 'own',
  Floats
>;

/** How many linear predictors and sums of rows there are, over how many features. Their rows are `stride` apart. */
export interface ProductShape {
  readonly isDense: boolean;
  readonly size: number;
  readonly stride: number;
  readonly margins: number;
  readonly multipliers: number;
}

/** The room for a feature's numbers, or 0 if so many are not kept side by side. */
function roomFor(count: number, isDense: boolean): number {
  return isDense || count < LEAST_SIDE_BY_SIDE ? 0 : roundUp(count, 2);
}

export function productLayout({ isDense, size, stride, margins, multipliers }: ProductShape): ProductArrays {
  return {
    coefficients: [Float64Array, margins * stride],
    biases: [Float64Array, margins],
    sums: [Float64Array, multipliers * stride],
    coefficientsByFeature: [Float64Array, size * roomFor(margins, isDense)],
    sumsByFeature: [Float64Array, size * roomFor(multipliers, isDense)],
    own: [Float64Array, Math.max(margins, multipliers)],
  };
}

/**
 * Multiplies the loaded block by `coefficients`, and adds its multiples to `sums`. Arrays over the rows are
 * `classBytes` apart. Those that the kernels for several classes leave over are taken one at a time.
 */
export class RowProducts {
  readonly #blocks: RowBlocks<ProductArrays>;
  readonly #shape: ProductShape;
  readonly #classBytes: number;

  constructor(blocks: RowBlocks<ProductArrays>, shape: ProductShape, classBytes: number) {
    this.#blocks = blocks;
    this.#shape = shape;
    this.#classBytes = classBytes;
  }

  /** Must follow a change of `coefficients`. */
  takeCoefficients(): void {
    const { kernels, arrays } = this.#blocks;
    const { isDense, size, stride, margins } = this.#shape;
    const room = roomFor(margins, isDense);
    const [from, to] = [arrays.coefficients.byteOffset, arrays.coefficientsByFeature.byteOffset];
    if (room) kernels.transpose(from, 8 * stride, margins, size, to, 8 * room);
  }

  clearSums(): void {
    const { sums, sumsByFeature } = this.#blocks.arrays;
    (sumsByFeature.length > 0 ? sumsByFeature : sums).fill(0);
  }

  /** Brings `sums` up to date. */
  finishSums(): void {
    const { kernels, arrays } = this.#blocks;
    const { isDense, size, stride, multipliers } = this.#shape;
    const room = roomFor(multipliers, isDense);
    const [from, to] = [arrays.sumsByFeature.byteOffset, arrays.sums.byteOffset];
    if (room) kernels.transpose(from, 8 * room, size, multipliers, to, 8 * stride);
  }

  /** Writes the margins of `count` rows to the arrays from the address `to` on. */
  findMargins(count: number, to: number): void {
    const { kernels, arrays, offsets, indices, values } = this.#blocks;
    const { isDense, size, stride, margins } = this.#shape;
    const { biases } = arrays;
    const [coefficients, classBytes] = [arrays.coefficients.byteOffset, this.#classBytes];
    if (roomFor(margins, isDense)) {
      const [byFeature, own] = [arrays.coefficientsByFeature.byteOffset, arrays.own.byteOffset];
      kernels.sparseClassMargins(
        offsets,
        indices,
        values,
        count,
        margins,
        byFeature,
        biases.byteOffset,
        own,
        to,
        classBytes,
      );
      return;
    }
    const paired = isDense ? margins & ~1 : 0;
    if (paired)
      kernels.denseClassMargins(
        values,
        count,
        size,
        paired,
        coefficients,
        8 * stride,
        biases.byteOffset,
        to,
        classBytes,
      );
    for (let k = paired; k < margins; k++) {
      const from = coefficients + 8 * k * stride;
      if (isDense) kernels.denseMargins(values, count, size, from, biases[k], to + k * classBytes);
      else kernels.sparseMargins(offsets, indices, values, count, from, biases[k], to + k * classBytes);
    }
  }

  /** Adds `count` rows by the multipliers from the address `from` on, and those themselves to `totals`. */
  addRows(count: number, from: number, totals: Float64Array): void {
    const { kernels, arrays, offsets, indices, values } = this.#blocks;
    const { isDense, size, stride, multipliers } = this.#shape;
    const [sums, classBytes] = [arrays.sums.byteOffset, this.#classBytes];
    const grouped = isDense ? multipliers & ~3 : roomFor(multipliers, isDense) && multipliers;
    if (grouped && isDense) {
      kernels.denseClassGradient(values, count, size, grouped, from, classBytes, sums, 8 * stride);
    } else if (grouped) {
      const [own, byFeature] = [arrays.own.byteOffset, arrays.sumsByFeature.byteOffset];
      kernels.sparseClassGradient(offsets, indices, values, count, grouped, from, classBytes, own, byFeature);
    }
    for (let k = 0, at = from, to = sums; k < multipliers; k++, at += classBytes, to += 8 * stride) {
      if (k < grouped) totals[k] += kernels.total(at, count);
      else if (isDense) totals[k] += kernels.denseGradient(values, count, size, at, to);
      else totals[k] += kernels.sparseGradient(offsets, indices, values, count, at, to);
    }
  }
}
