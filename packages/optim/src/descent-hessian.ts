import { Cholesky, submatrix } from './cholesky.ts';
import type { Factors } from './matrix-form.ts';
import { addScaled } from './problem.ts';
import { roundUp } from './round-up.ts';
import { vectorKernel } from './vector-kernel.ts';

/** Keeps a block of dependent columns solvable, so that the step slides along them to a wall. */
const FACE_RIDGE = 1e-10;
/** From so many variables on, the sweeps repay a copy of the Hessian in a kernel's memory. */
const LEAST_KERNEL_SIZE = 128;

/** A quadratic's gradient at a point that moves. */
export interface Slope {
  readonly values: Float64Array;
  /** Follows a move of variable `j`. */
  follow(j: number, move: number): void;
}

function slopeOf(hessian: Float64Array, size: number): Slope {
  const rowOf = (j: number): Float64Array => hessian.subarray(j * size, (j + 1) * size);
  if (size < LEAST_KERNEL_SIZE) {
    const values = new Float64Array(size);
    return { values, follow: (j, move) => void addScaled(values, move, rowOf(j)) };
  }
  const stride = roundUp(size, 4);
  const { exports, arrays } = vectorKernel.workspace({
    rows: [Float64Array, size * stride],
    values: [Float64Array, size],
  });
  const [rows, at] = [arrays.rows.byteOffset, arrays.values.byteOffset];
  // Under an L1 term most variables never move, and their rows need no copy.
  const isCopied = new Uint8Array(size);
  return {
    values: arrays.values,
    follow(j: number, move: number): void {
      if (!isCopied[j]) arrays.rows.set(rowOf(j), j * stride);
      isCopied[j] = 1;
      exports.combine(1, at, move, rows + 8 * j * stride, at, 0, size);
    },
  };
}

/** Whether no column of `matrix` nearly depends on others, by its `factors`. Columns that are exactly zero do not count. */
export function hasSoundPivots(factors: Factors, matrix: Float64Array, leastPivot: number): boolean {
  return (
    factors.leastPivot >= leastPivot && factors.aliased.every((j) => matrix[j * (factors.size + 1)] === 0)
  );
}

/** A Hessian, with what coordinate descent makes of it and can use again. One search uses it at a time. */
export class DescentHessian {
  readonly hessian: Float64Array;
  readonly #leastPivot: number | undefined;
  #slope: Slope | undefined;
  #face: { readonly key: string; readonly factors: Cholesky } | undefined;
  #isSound: boolean = true;

  /** `leastPivot` is for a rounded matrix, which cannot be trusted where the free variables are nearly collinear. */
  constructor(hessian: Float64Array, leastPivot?: number) {
    this.hessian = hessian;
    this.#leastPivot = leastPivot;
  }

  /** Whether every block so far had sound pivots. */
  get isSound(): boolean {
    return this.#isSound;
  }

  slopeFrom(gradient: Float64Array): Slope {
    this.#slope ??= slopeOf(this.hessian, gradient.length);
    this.#slope.values.set(gradient);
    return this.#slope;
  }

  /** The factors of the block of the `free` variables. */
  factorsOf(free: readonly number[]): Cholesky {
    const key = free.join();
    if (this.#face?.key === key) return this.#face.factors;
    const block = submatrix(this.hessian, free);
    for (let i = 0; i < block.length; i += free.length + 1) block[i] *= 1 + FACE_RIDGE;
    const factors = new Cholesky(block, 0);
    if (this.#leastPivot !== undefined) this.#isSound &&= hasSoundPivots(factors, block, this.#leastPivot);
    this.#face = { key, factors };
    return factors;
  }
}
