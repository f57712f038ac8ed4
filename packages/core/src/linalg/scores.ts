import type { DenseColumn, VectorColumn } from '../table/column.ts';

/** Below this many rows or products, setting up a kernel costs more than it saves. */
const LEAST_KERNEL_ROWS = 16;
const LEAST_KERNEL_PRODUCTS = 1 << 19;

/**
 * `classMargins` for dense rows, bit for bit. A row's margins start at `margins[first + row · stride]`. It
 * returns true if it `checksSigns` and no feature is negative.
 */
export type DenseMargins = (
  features: DenseColumn,
  coefficients: Float64Array,
  intercepts: Float64Array,
  margins: Float64Array,
  options: { readonly first?: number; readonly stride?: number; readonly checksSigns?: boolean },
) => boolean;

let denseMargins: DenseMargins | undefined;

/** Gives large dense batches to a faster routine with the same results. A bundle that only scores goes without. */
export function useDenseMargins(routine: DenseMargins): void {
  denseMargins = routine;
}

function suitsKernel(features: VectorColumn, classes: number): features is DenseColumn {
  const { layout, size, values } = features;
  return (
    values.length * classes >= LEAST_KERNEL_PRODUCTS &&
    values.length >= LEAST_KERNEL_ROWS * size &&
    layout === 'dense'
  );
}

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
  if (denseMargins && suitsKernel(features, 1)) {
    denseMargins(features, coefficients, Float64Array.of(intercept), margins, { first, stride });
    return;
  }
  for (let base = 0, slot = first; slot < margins.length; base += size, slot += stride)
    margins[slot] = denseDot(values, base, size, coefficients) + intercept;
}

/**
 * Writes every row's margin for each class, where `coefficients` has one row for each. With `checksSigns`, it
 * returns true if it saw on the way that no feature is negative.
 */
export function classMargins(
  features: VectorColumn,
  coefficients: Float64Array,
  intercepts: Float64Array,
  margins: Float64Array,
  checksSigns: boolean = false,
): boolean {
  const { size } = features;
  const classes = intercepts.length;
  if (denseMargins && suitsKernel(features, classes))
    return denseMargins(features, coefficients, intercepts, margins, { checksSigns });
  for (let k = 0; k < classes; k++)
    linearMargins(
      features,
      coefficients.subarray(k * size, (k + 1) * size),
      intercepts[k],
      margins,
      k,
      classes,
    );
  return false;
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
