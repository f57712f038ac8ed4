import type { VectorColumn } from '../table/column.ts';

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
    for (let row = 0, slot = first; slot < margins.length; row++, slot += stride) {
      let sum = 0;
      for (let k = offsets[row], end = offsets[row + 1]; k < end; k++)
        sum += values[k] * coefficients[indices[k]];
      margins[slot] = sum + intercept;
    }
    return;
  }
  for (let base = 0, slot = first; slot < margins.length; base += size, slot += stride) {
    // Two running sums, so that each addition need not wait for the last.
    let even = 0;
    let odd = 0;
    let j = 0;
    for (; j + 1 < size; j += 2) {
      even += values[base + j] * coefficients[j];
      odd += values[base + j + 1] * coefficients[j + 1];
    }
    if (j < size) even += values[base + j] * coefficients[j];
    margins[slot] = even + odd + intercept;
  }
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
