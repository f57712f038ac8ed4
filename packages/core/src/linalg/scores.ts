import type { VectorColumn } from '../table/column.ts';

// Several running sums, so that no addition waits for the last. V8 compiles a function per row sooner, and
// better, than one long loop.

function denseDot(values: Float64Array, base: number, size: number, coefficients: Float64Array): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let j = 0;
  for (; j + 3 < size; j += 4) {
    const at = base + j;
    a += values[at] * coefficients[j];
    b += values[at + 1] * coefficients[j + 1];
    c += values[at + 2] * coefficients[j + 2];
    d += values[at + 3] * coefficients[j + 3];
  }
  for (; j < size; j++) a += values[base + j] * coefficients[j];
  return a + b + c + d;
}

function sparseDot(
  values: Float64Array,
  indices: Int32Array,
  start: number,
  end: number,
  coefficients: Float64Array,
): number {
  let even = 0;
  let odd = 0;
  let k = start;
  for (; k + 1 < end; k += 2) {
    even += values[k] * coefficients[indices[k]];
    odd += values[k + 1] * coefficients[indices[k + 1]];
  }
  return k < end ? even + odd + values[k] * coefficients[indices[k]] : even + odd;
}

/**
 * Writes `intercept + row · coefficients` for every row, into `margins[first]`, `margins[first + stride]`
 * and so on, so that each class of a model can fill its own slot.
 */
export function linearMargins(
  features: VectorColumn,
  coefficients: Float64Array,
  intercept: number,
  margins: Float64Array,
  first: number = 0,
  stride: number = 1,
): void {
  const { values, size } = features;
  if (features.layout === 'sparse') {
    const { offsets, indices } = features;
    for (let row = 0, slot = first; slot < margins.length; row++, slot += stride)
      margins[slot] = sparseDot(values, indices, offsets[row], offsets[row + 1], coefficients) + intercept;
    return;
  }
  for (let base = 0, slot = first; slot < margins.length; base += size, slot += stride)
    margins[slot] = denseDot(values, base, size, coefficients) + intercept;
}

/** Writes every row's margin for each class, where `coefficients` has one row for each. */
export function classMargins(
  features: VectorColumn,
  coefficients: Float64Array,
  intercepts: Float64Array,
  margins: Float64Array,
): void {
  const { size } = features;
  const classes = intercepts.length;
  for (let k = 0; k < classes; k++)
    linearMargins(
      features,
      coefficients.subarray(k * size, (k + 1) * size),
      intercepts[k],
      margins,
      k,
      classes,
    );
}

/** The softmax of each run of `width` scores. Infinite scores are allowed, and share the whole probability. */
export function softmaxRows(scores: Float64Array, width: number, probabilities: Float64Array): void {
  for (let start = 0; start < scores.length; start += width) {
    const end = start + width;
    let largest = -Infinity;
    for (let k = start; k < end; k++) if (scores[k] > largest) largest = scores[k];
    let sum = 0;
    for (let k = start; k < end; k++)
      sum += probabilities[k] = scores[k] === largest ? 1 : Math.exp(scores[k] - largest);
    for (let k = start; k < end; k++) probabilities[k] /= sum;
  }
}
