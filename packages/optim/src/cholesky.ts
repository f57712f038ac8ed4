import { Kernel, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../kernels/cholesky.ts?wasm';
import { dotAt } from './problem.ts';

/**
 * A column is aliased when the earlier ones explain all but this share of its sum of squares. Exact
 * dependence leaves about 1e-14, from the rounding of a Gram matrix over many rows.
 */
export const ALIAS_TOLERANCE: number = 1e-11;

interface Kernels {
  factorise(lower: number, stride: number, tolerance: number): void;
  inverseDiagonal(lower: number, stride: number, rows: number, diagonal: number): void;
}
type Space = Workspace<Kernels, Record<'lower' | 'rows' | 'diagonal', [Float64ArrayConstructor, number]>>;

const kernel = new Kernel<Kernels>(wasm);
/** Matrices up to this size share one workspace, which a solver's many factorisations would otherwise each make. */
const SHARED_SIZE = 512;
let sharedSpace: Space | undefined;
/** A larger one serves until it is collected. Its fresh pages would cost a third as much as a factorisation. */
let largeSpace: WeakRef<Space> | undefined;

function spaceFor(size: number): Space {
  return kernel.workspace({
    lower: [Float64Array, size * size],
    rows: [Float64Array, 4 * size],
    diagonal: [Float64Array, size],
  });
}

function spaceWithRoom(size: number): Space {
  if (size <= SHARED_SIZE) return (sharedSpace ??= spaceFor(SHARED_SIZE));
  let space = largeSpace?.deref();
  if (!space || space.arrays.diagonal.length < size) largeSpace = new WeakRef((space = spaceFor(size)));
  return space;
}

/** A workspace that holds the lower triangle of a matrix, padded with zeros to a multiple of 4. */
function loadTriangle(matrix: Float64Array, size: number): Space & { stride: number } {
  const stride = Math.ceil(size / 4) * 4;
  const space = spaceWithRoom(stride);
  const { lower } = space.arrays;
  for (let i = 0; i < size; i++) lower.set(matrix.subarray(i * size, i * size + i + 1), i * stride);
  lower.fill(0, size * stride, stride * stride);
  return { ...space, stride };
}

/**
 * The factors `L Lᵀ` of a symmetric positive semi-definite matrix. As in R, a column that depends on earlier
 * ones is left out and reported, which ml-matrix's decomposition cannot do.
 */
export class Cholesky {
  readonly size: number;
  /** `L`, row by row. The column of an aliased variable is zero. */
  readonly lower: Float64Array;
  /** The columns that are zero or depend on earlier ones, in ascending order. */
  readonly aliased: readonly number[];
  /** The least share of a kept column that the earlier ones leave unexplained. Small means ill-conditioned. */
  readonly leastPivot: number;

  /** `matrix` is square and stored row by row. Only its lower triangle is read. */
  constructor(matrix: Float64Array, tolerance: number = ALIAS_TOLERANCE) {
    const size = Math.round(Math.sqrt(matrix.length));
    const lower = new Float64Array(size * size);
    const aliased: number[] = [];
    const { exports, arrays, stride } = loadTriangle(matrix, size);
    exports.factorise(arrays.lower.byteOffset, stride, tolerance);
    let leastPivot = 1;
    for (let i = 0; i < size; i++) {
      lower.set(arrays.lower.subarray(i * stride, i * stride + i + 1), i * size);
      const pivot = lower[i * size + i];
      if (pivot > 0) leastPivot = Math.min(leastPivot, pivot ** 2 / matrix[i * size + i]);
      else aliased.push(i);
    }
    this.size = size;
    this.lower = lower;
    this.aliased = aliased;
    this.leastPivot = leastPivot;
  }

  get rank(): number {
    return this.size - this.aliased.length;
  }

  /** The solution of `matrix · x = right` in which every aliased variable is 0. */
  solve(right: Float64Array): Float64Array {
    return this.#backward(this.#forward(right.slice()));
  }

  /** `vᵀ matrix⁻¹ v` over the kept columns: the variance of a combination of coefficients. */
  inverseForm(vector: Float64Array): number {
    const half = this.#forward(vector.slice());
    return dotAt(half, 0, half, 0, this.size);
  }

  /** The diagonal of the inverse of the kept columns' matrix, with NaN for the aliased. */
  inverseDiagonal(): Float64Array {
    const { exports, arrays, stride } = loadTriangle(this.lower, this.size);
    exports.inverseDiagonal(
      arrays.lower.byteOffset,
      stride,
      arrays.rows.byteOffset,
      arrays.diagonal.byteOffset,
    );
    const diagonal = arrays.diagonal.slice(0, this.size);
    for (const j of this.aliased) diagonal[j] = NaN;
    return diagonal;
  }

  /** For an aliased column: a vector that the matrix sends to zero, with −1 at that column. */
  dependence(column: number): Float64Array {
    const combination = this.#backward(this.lower.slice(column * this.size, (column + 1) * this.size));
    combination[column] = -1;
    return combination;
  }

  /** Solves with `L` in place. */
  #forward(x: Float64Array): Float64Array {
    const { size, lower } = this;
    for (let i = 0; i < size; i++) {
      const pivot = lower[i * size + i];
      x[i] = pivot > 0 ? (x[i] - dotAt(lower, i * size, x, 0, i)) / pivot : 0;
    }
    return x;
  }

  /** Solves with `Lᵀ` in place. */
  #backward(x: Float64Array): Float64Array {
    const { size, lower } = this;
    for (let i = size - 1; i >= 0; i--) {
      const pivot = lower[i * size + i];
      const value = (x[i] = pivot > 0 ? x[i] / pivot : 0);
      if (value !== 0) for (let j = 0; j < i; j++) x[j] -= value * lower[i * size + j];
    }
    return x;
  }
}

/** A square matrix, stored row by row, times a vector. */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  return vector.map((_, i) => dotAt(matrix, i * vector.length, vector, 0, vector.length));
}

/** The rows and columns of a square matrix that `kept` lists. */
export function submatrix(matrix: Float64Array, kept: readonly number[]): Float64Array {
  const size = Math.round(Math.sqrt(matrix.length));
  const part = new Float64Array(kept.length ** 2);
  for (let i = 0, at = 0; i < kept.length; i++) {
    for (let j = 0; j < kept.length; j++) part[at++] = matrix[kept[i] * size + kept[j]];
  }
  return part;
}
