import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../kernels/single-factor.ts?wasm';
import type { Cholesky } from './cholesky.ts';
import { dotAt } from './problem.ts';
import { roundUp } from './round-up.ts';

const kernel = new Kernel<{ solve(rows: number, inverses: number, x: number, size: number): void }>(wasm);

/** Smaller numbers are lost in any sum, and would make subnormal products, which are slow. */
const NEGLIGIBLE = 1e-12;

/** As in kernels/single-factor.ts. */
const padded = (length: number): number => roundUp(length, 16);
const flushed = (value: number): number => (Math.abs(value) < NEGLIGIBLE ? 0 : value);

/**
 * `factors.solve` in single precision, which reads half the bytes. The rows and each vector are first brought to a size
 * of about 1, so their range does not matter.
 */
export function singleSolver({ size, lower }: Cholesky): (right: Float64Array) => Float64Array {
  const { exports, arrays } = kernel.workspace({
    rows: [Float32Array, (padded(size) * (padded(size) + 16)) / 2],
    inverses: [Float32Array, size],
    x: [Float32Array, padded(size)],
  });
  const { rows, inverses, x } = arrays;
  const scales = new Float64Array(size);
  for (let i = 0, at = 0; i < size; at += padded(i++)) {
    const [row, pivot] = [i * size, lower[i * size + i]];
    if (!(pivot > 0)) continue;
    const scale = (scales[i] = 1 / Math.sqrt(dotAt(lower, row, lower, row, i + 1)));
    for (let j = 0; j < i; j++) rows[at + j] = flushed(lower[row + j] * scale);
    inverses[i] = 1 / (pivot * scale);
  }
  return (right) => {
    const solved = new Float64Array(size);
    let largest = 0;
    for (let j = 0; j < size; j++) largest = Math.max(largest, Math.abs(right[j] * scales[j]));
    if (largest === 0) return solved;
    x.fill(0, size);
    for (let j = 0; j < size; j++) x[j] = flushed((right[j] * scales[j]) / largest);
    exports.solve(rows.byteOffset, inverses.byteOffset, x.byteOffset, size);
    for (let j = 0; j < size; j++) solved[j] = x[j] * scales[j] * largest;
    return solved;
  };
}
