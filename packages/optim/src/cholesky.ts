import { Kernel, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../kernels/cholesky.ts?wasm';
import { dotAt } from './problem.ts';
import { roundUp } from './round-up.ts';

/**
 * A column is aliased when the earlier ones explain all but this share of its sum of squares. Exact
 * dependence leaves about 1e-14, from the rounding of a Gram matrix over many rows.
 */
export const ALIAS_TOLERANCE: number = 1e-11;

interface Kernels {
  factorise(lower: number, stride: number, tolerance: number): void;
  inverseDiagonal(lower: number, stride: number, rows: number, diagonal: number, keepsAll: 0): void;
  solveForward(lower: number, stride: number, x: number, size: number): void;
  solveBackward(lower: number, stride: number, x: number, size: number): void;
}
interface Space extends Workspace<
  Kernels,
  Record<'lower' | 'rows' | 'diagonal', [Float64ArrayConstructor, number]>
> {
  /** The number of the factorisation whose triangle is in `lower`. */
  holder?: number;
}

const kernel = new Kernel<Kernels>(wasm);
/** Matrices up to this size share one workspace, which a solver's many factorisations would otherwise each make. */
const SHARED_SIZE = 512;
/** As in kernels/cholesky.ts. */
const PANEL_ROWS = 32;
let lastNumber = 0;
let sharedSpace: Space | undefined;
/** A larger one serves until it is collected. Its fresh pages would cost a third as much as a factorisation. */
let largeSpace: WeakRef<Space> | undefined;

function spaceFor(size: number): Space {
  return kernel.workspace({
    lower: [Float64Array, size * size],
    rows: [Float64Array, PANEL_ROWS * size],
    diagonal: [Float64Array, size],
  });
}

function spaceWithRoom(size: number): Space {
  if (size <= SHARED_SIZE) return (sharedSpace ??= spaceFor(SHARED_SIZE));
  let space = largeSpace?.deref();
  if (!space || space.arrays.diagonal.length < size) largeSpace = new WeakRef((space = spaceFor(size)));
  return space;
}

/** The number of rows of a square matrix. */
export const sizeOf = (matrix: Float64Array): number => Math.round(Math.sqrt(matrix.length));
const strideOf = (size: number): number => roundUp(size, 4);

/** A workspace that holds the lower triangle of a matrix, padded with zeros. It is not copied if it is there still. */
function loadTriangle(matrix: Float64Array, size: number, holder: number): Space {
  const stride = strideOf(size);
  const space = spaceWithRoom(stride);
  if (space.holder === holder) return space;
  space.holder = holder;
  const { lower } = space.arrays;
  for (let i = 0; i < size; i++) lower.set(matrix.subarray(i * size, i * size + i + 1), i * stride);
  lower.fill(0, size * stride, stride * stride);
  return space;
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
  readonly #number: number = ++lastNumber;

  /** `matrix` is square and stored row by row. Only its lower triangle is read. */
  constructor(matrix: Float64Array, tolerance: number = ALIAS_TOLERANCE) {
    const size = sizeOf(matrix);
    const lower = new Float64Array(size * size);
    const aliased: number[] = [];
    const stride = strideOf(size);
    const { exports, arrays } = loadTriangle(matrix, size, this.#number);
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
    return this.#substitute(right, 'solveForward', 'solveBackward');
  }

  /** `vᵀ matrix⁻¹ v` over the kept columns: the variance of a combination of coefficients. */
  inverseForm(vector: Float64Array): number {
    const half = this.#substitute(vector, 'solveForward');
    return dotAt(half, 0, half, 0, this.size);
  }

  /** The diagonal of the inverse of the kept columns' matrix, with NaN for the aliased. */
  inverseDiagonal(): Float64Array {
    const { exports, arrays } = loadTriangle(this.lower, this.size, this.#number);
    exports.inverseDiagonal(
      arrays.lower.byteOffset,
      strideOf(this.size),
      arrays.rows.byteOffset,
      arrays.diagonal.byteOffset,
      0,
    );
    const diagonal = arrays.diagonal.slice(0, this.size);
    for (const j of this.aliased) diagonal[j] = NaN;
    return diagonal;
  }

  /** For an aliased column: a vector that the matrix sends to zero, with −1 at that column. */
  dependence(column: number): Float64Array {
    const combination = this.#substitute(
      this.lower.subarray(column * this.size, (column + 1) * this.size),
      'solveBackward',
    );
    combination[column] = -1;
    return combination;
  }

  /** A copy of a vector, solved with `L`, with `Lᵀ`, or with both. */
  #substitute(vector: Float64Array, ...steps: ('solveForward' | 'solveBackward')[]): Float64Array {
    const { size } = this;
    const { exports, arrays } = loadTriangle(this.lower, size, this.#number);
    arrays.rows.set(vector.subarray(0, size));
    for (const step of steps)
      exports[step](arrays.lower.byteOffset, strideOf(size), arrays.rows.byteOffset, size);
    const solved = vector.slice();
    solved.set(arrays.rows.subarray(0, size));
    return solved;
  }
}

/** A square matrix, stored row by row, times a vector. */
export function multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
  return vector.map((_, i) => dotAt(matrix, i * vector.length, vector, 0, vector.length));
}

/** The rows and columns of a square matrix that `kept` lists. */
export function submatrix(matrix: Float64Array, kept: readonly number[]): Float64Array {
  const size = sizeOf(matrix);
  const part = new Float64Array(kept.length ** 2);
  for (let i = 0, at = 0; i < kept.length; i++) {
    for (let j = 0; j < kept.length; j++) part[at++] = matrix[kept[i] * size + kept[j]];
  }
  return part;
}
