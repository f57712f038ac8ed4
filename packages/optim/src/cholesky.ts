/**
 * A column is aliased when the earlier ones explain all but this share of its sum of squares. Exact
 * dependence leaves about 1e-14, from the rounding of a Gram matrix over many rows.
 */
const ALIAS_TOLERANCE = 1e-11;

/** `Σ a[i + k] b[j + k]` over `count` terms. */
function dotAt(a: Float64Array, i: number, b: Float64Array, j: number, count: number): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    first += a[i + k] * b[j + k];
    second += a[i + k + 1] * b[j + k + 1];
    third += a[i + k + 2] * b[j + k + 2];
    fourth += a[i + k + 3] * b[j + k + 3];
  }
  for (; k < count; k++) first += a[i + k] * b[j + k];
  return first + second + third + fourth;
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
    let leastPivot = 1;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      for (let j = 0; j < i; j++) {
        const pivot = lower[j * size + j];
        if (pivot > 0) lower[row + j] = (matrix[row + j] - dotAt(lower, row, lower, j * size, j)) / pivot;
      }
      const rest = matrix[row + i] - dotAt(lower, row, lower, row, i);
      if (rest > 0 && rest > tolerance * matrix[row + i]) {
        lower[row + i] = Math.sqrt(rest);
        leastPivot = Math.min(leastPivot, rest / matrix[row + i]);
      } else {
        aliased.push(i);
      }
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
    return this.#backward(this.#forward(right.slice(), 0));
  }

  /** `vᵀ matrix⁻¹ v` over the kept columns: the variance of a combination of coefficients. */
  inverseForm(vector: Float64Array): number {
    const first = Math.max(0, vector.findIndex(Boolean));
    const half = this.#forward(vector.slice(), first);
    return dotAt(half, first, half, first, this.size - first);
  }

  /** The diagonal of the inverse of the kept columns' matrix, with NaN for the aliased. */
  inverseDiagonal(): Float64Array {
    return new Float64Array(this.size).map((_, j) =>
      this.lower[j * this.size + j] > 0 ? this.inverseForm(this.#unit(j)) : NaN,
    );
  }

  /** For an aliased column: a vector that the matrix sends to zero, with −1 at that column. */
  dependence(column: number): Float64Array {
    const combination = this.#backward(this.lower.slice(column * this.size, (column + 1) * this.size));
    combination[column] = -1;
    return combination;
  }

  #unit(index: number): Float64Array {
    const unit = new Float64Array(this.size);
    unit[index] = 1;
    return unit;
  }

  /** Solves with `L` in place, for a vector that is zero before `first`. */
  #forward(x: Float64Array, first: number): Float64Array {
    const { size, lower } = this;
    for (let i = first; i < size; i++) {
      const pivot = lower[i * size + i];
      x[i] = pivot > 0 ? (x[i] - dotAt(lower, i * size + first, x, first, i - first)) / pivot : 0;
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
