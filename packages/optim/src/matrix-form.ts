import { Cholesky, multiply, sizeOf } from './cholesky.ts';

/** What a fit asks of a Hessian's factors. */
export interface Factors extends Omit<Cholesky, 'lower'> {
  /** Whether it is known that rounding has hidden no aliased column, however small the pivots. */
  readonly isCertain?: boolean;
}

/** How a Hessian is stored in its array. Arrays of one form can be added up and scaled like the matrices that they hold. */
export interface MatrixForm {
  /** How many variables there are. */
  sizeOf(matrix: Float64Array): number;
  /** Where a variable's own curvature is. A feature's penalty may be added there. */
  diagonalAt(matrix: Float64Array, variable: number): number;
  /** Raises the diagonal by about this share. */
  damp(matrix: Float64Array, share: number): void;
  /** Takes a feature out, which leaves it aliased. */
  clear(matrix: Float64Array, feature: number): void;
  multiply(matrix: Float64Array, vector: Float64Array): Float64Array;
  factorise(matrix: Float64Array, tolerance?: number): Factors;
}

/** The whole square, row by row. */
export const WHOLE: MatrixForm = {
  sizeOf,
  diagonalAt: (matrix, variable) => variable * (sizeOf(matrix) + 1),
  damp(matrix, share) {
    for (let at = 0, step = sizeOf(matrix) + 1; at < matrix.length; at += step) matrix[at] *= 1 + share;
  },
  clear(matrix, feature) {
    const size = sizeOf(matrix);
    for (let i = 0; i < size; i++) matrix[i * size + feature] = matrix[feature * size + i] = 0;
  },
  multiply,
  factorise: (matrix, tolerance) => new Cholesky(matrix, tolerance),
};

/** Adds the L2 term's derivatives to those given, and returns its value. */
export function addRidge(
  l2: Float64Array,
  point: Float64Array,
  gradient?: Float64Array,
  hessian?: Float64Array,
  form: MatrixForm = WHOLE,
): number {
  let value = 0;
  for (let j = 0; j < l2.length; j++) {
    value += l2[j] * point[j] * point[j];
    if (gradient) gradient[j] += l2[j] * point[j];
    if (hessian) hessian[form.diagonalAt(hessian, j)] += l2[j];
  }
  return value / 2;
}
