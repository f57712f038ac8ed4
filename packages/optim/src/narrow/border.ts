// The border of a narrow matrix: each level's products with the corner. A rare level has few that are not 0.
import { Kernel } from '@kindling-ml/compute/internal';
import { addInto, type SparseColumn } from '@kindling-ml/core';
import wasm from '../../kernels/sparse-forms.ts?wasm';
import type { Cholesky } from '../cholesky.ts';
import type { NarrowLayout } from '../design/levels.ts';
import { designOfRows, gramOf, plainDesign } from '../design/plain.ts';
import { roundUp } from '../round-up.ts';

const kernel = new Kernel<Record<'inverseDiagonal' | 'sparseForm', (...args: number[]) => number>>(wasm);

/** A row with more than this share of its entries is multiplied sooner as a dense one. */
const CROWDED = 0.4;

/** A row for each level. */
export function borderOf(matrix: Float64Array, { levels, stride }: NarrowLayout): SparseColumn {
  const rows = matrix.subarray(levels.start * stride, (levels.start + levels.count) * stride);
  let room = 1;
  for (let at = 0; at < rows.length; at++) room += Number(rows[at] !== 0);
  const [offsets, indices, values] = [
    new Int32Array(levels.count + 1),
    new Int32Array(room),
    new Float64Array(room),
  ];
  for (let level = 0, stored = 0; level < levels.count; offsets[++level] = stored) {
    for (let k = 0, at = level * stride + 1; k < stride - 1; k++, at++) {
      indices[stored] = k;
      stored += Number((values[stored] = rows[at]) !== 0);
    }
  }
  return { type: 'vector', layout: 'sparse', size: stride - 1, offsets, indices, values };
}

/** `Σ weight · row rowᵀ`, with one more row and column, of zeros. */
export function productsOf(border: SparseColumn, weights: Float64Array): Float64Array {
  const { size, offsets, indices, values } = border;
  const crowded = [...weights.keys()].filter((level) => offsets[level + 1] - offsets[level] > CROWDED * size);
  const dense = new Float64Array(crowded.length * size);
  const sparseWeights = weights.slice();
  crowded.forEach((level, row) => {
    for (let at = offsets[level]; at < offsets[level + 1]; at++) dense[row * size + indices[at]] = values[at];
    sparseWeights[level] = 0;
  });
  const products = gramOf(designOfRows(border), size, sparseWeights);
  if (crowded.length === 0) return products;
  const denseWeights = Float64Array.from(crowded, (level) => weights[level]);
  return addInto(products, gramOf(plainDesign(dense, size), size, denseWeights));
}

/** For the matrix that has these factors: the diagonal of its inverse, and `row · inverse · row` for each level. */
export function inverseFormsOf(
  { offsets, indices, values }: SparseColumn,
  { size, lower }: Cholesky,
): { diagonal: Float64Array; forms: Float64Array } {
  const stride = roundUp(size, 4);
  const { exports, arrays } = kernel.workspace({
    lower: [Float64Array, stride * stride],
    inverse: [Float64Array, stride * stride],
    diagonal: [Float64Array, stride],
    work: [Float64Array, stride],
    indices: [Int32Array, size],
    values: [Float64Array, size],
  });
  for (let i = 0; i < size; i++) arrays.lower.set(lower.subarray(i * size, i * size + i + 1), i * stride);
  const inverse = arrays.inverse.byteOffset;
  exports.inverseDiagonal(arrays.lower.byteOffset, stride, inverse, arrays.diagonal.byteOffset, 1);
  const forms = new Float64Array(offsets.length - 1).map((_, level) => {
    const [from, to] = [offsets[level], offsets[level + 1]];
    arrays.indices.set(indices.subarray(from, to));
    arrays.values.set(values.subarray(from, to));
    const row = [arrays.indices.byteOffset, arrays.values.byteOffset, to - from];
    return exports.sparseForm(inverse, stride, ...row, arrays.work.byteOffset);
  });
  return { diagonal: arrays.diagonal.slice(0, size), forms };
}
