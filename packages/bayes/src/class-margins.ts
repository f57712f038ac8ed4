import { linearMargins, type DenseColumn, type VectorColumn } from '@kindling-ml/core';

const TILE_ROWS = 4;

/** Four rows against two classes at a time, so that each number loaded is used more than once. */
function scoreTile(
  { values, size }: DenseColumn,
  coefficients: Float64Array,
  intercepts: Float64Array,
  row: number,
  margins: Float64Array,
): void {
  const classes = intercepts.length;
  const row0 = row * size;
  const row1 = row0 + size;
  const row2 = row1 + size;
  const row3 = row2 + size;
  for (let a = 0; a < classes; a += 2) {
    const b = Math.min(a + 1, classes - 1);
    const startA = a * size;
    const startB = b * size;
    let a0 = 0, a1 = 0, a2 = 0, a3 = 0, b0 = 0, b1 = 0, b2 = 0, b3 = 0; // prettier-ignore
    for (let j = 0; j < size; j++) {
      const weightA = coefficients[startA + j];
      const weightB = coefficients[startB + j];
      let x = values[row0 + j];
      a0 += x * weightA;
      b0 += x * weightB;
      x = values[row1 + j];
      a1 += x * weightA;
      b1 += x * weightB;
      x = values[row2 + j];
      a2 += x * weightA;
      b2 += x * weightB;
      x = values[row3 + j];
      a3 += x * weightA;
      b3 += x * weightB;
    }
    const at = row * classes;
    margins[at + a] = a0 + intercepts[a];
    margins[at + b] = b0 + intercepts[b];
    margins[at + classes + a] = a1 + intercepts[a];
    margins[at + classes + b] = b1 + intercepts[b];
    margins[at + 2 * classes + a] = a2 + intercepts[a];
    margins[at + 2 * classes + b] = b2 + intercepts[b];
    margins[at + 3 * classes + a] = a3 + intercepts[a];
    margins[at + 3 * classes + b] = b3 + intercepts[b];
  }
}

/** Writes `intercept + row · coefficients` for every row and class. `coefficients` has one row for each class. */
export function classMargins(
  features: VectorColumn,
  coefficients: Float64Array,
  intercepts: Float64Array,
  margins: Float64Array,
): void {
  const { size } = features;
  const classes = intercepts.length;
  const numRows = margins.length / classes;
  if (features.layout === 'dense' && numRows >= TILE_ROWS) {
    // The last tile overlaps the one before it.
    for (let row = 0; row < numRows; row += TILE_ROWS)
      scoreTile(features, coefficients, intercepts, Math.min(row, numRows - TILE_ROWS), margins);
    return;
  }
  intercepts.forEach((intercept, k) =>
    linearMargins(features, coefficients.subarray(k * size, (k + 1) * size), intercept, margins, k, classes),
  );
}
