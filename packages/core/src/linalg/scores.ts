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
  // Four rows share each coefficient, and no addition waits for the last. Every row is summed in the same
  // order, so that its margin does not depend on where it stands.
  let slot = first;
  let base = 0;
  for (; slot + 3 * stride < margins.length; base += 4 * size, slot += 4 * stride) {
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    for (let j = 0, at = base; j < size; j++, at++) {
      const coefficient = coefficients[j];
      a += values[at] * coefficient;
      b += values[at + size] * coefficient;
      c += values[at + 2 * size] * coefficient;
      d += values[at + 3 * size] * coefficient;
    }
    margins[slot] = a + intercept;
    margins[slot + stride] = b + intercept;
    margins[slot + 2 * stride] = c + intercept;
    margins[slot + 3 * stride] = d + intercept;
  }
  for (; slot < margins.length; base += size, slot += stride) {
    let sum = 0;
    for (let j = 0; j < size; j++) sum += values[base + j] * coefficients[j];
    margins[slot] = sum + intercept;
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
