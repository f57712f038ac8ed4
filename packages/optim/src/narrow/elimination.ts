import { randomAt, type SparseColumn } from '@kindling-ml/core';
import { Cholesky } from '../cholesky.ts';
import type { NarrowLayout } from '../design/levels.ts';
import { dot, scaleBy } from '../problem.ts';
import { borderOf, inverseFormsOf, productsOf } from './border.ts';

/** A nearly singular matrix has an eigenvalue far below the others, which these are enough to find. */
const INVERSE_ITERATIONS = 3;

/**
 * The factors of a narrow matrix, with the levels taken first. That leaves only what they do not explain of the corner
 * (its Schur complement) to be factorised.
 */
export class Elimination {
  /** The variables that are zero, or depend on the levels and the corner's earlier ones, in ascending order. */
  readonly aliased: readonly number[];
  /** The matrix's own diagonal. */
  readonly squares: Float64Array;
  readonly #layout: NarrowLayout;
  readonly #border: SparseColumn;
  /** One over each level's square, or 0. */
  readonly #inverses: Float64Array;
  readonly #corner: Cholesky;

  constructor(matrix: Float64Array, layout: NarrowLayout, tolerance: number) {
    const { levels, corner, stride } = (this.#layout = layout);
    const squares = (this.squares = new Float64Array(layout.size).map(
      (_, j) => matrix[layout.diagonalAt(j)],
    ));
    this.#border = borderOf(matrix, layout);
    this.#inverses = squares
      .slice(levels.start, levels.start + levels.count)
      .map((square) => (1 / square < Infinity ? 1 / square : 0));
    const rest = productsOf(this.#border, this.#inverses);
    corner.forEach((j, k) => {
      for (let l = 0, at = k * stride; l <= k; l++, at++) rest[at] = matrix[j * stride + l + 1] - rest[at];
      if (!(rest[k * (stride + 1)] > tolerance * squares[j])) rest[k * (stride + 1)] = 0;
    });
    this.#corner = new Cholesky(rest, tolerance);
    const empty = [...this.#inverses.keys()].filter((level) => this.#inverses[level] === 0);
    this.aliased = [
      ...empty.map((level) => levels.start + level),
      ...this.#corner.aliased.slice(0, -1).map((k) => corner[k]),
    ].sort((a, b) => a - b);
  }

  /** The solution in which every aliased variable is 0. */
  solve(right: Float64Array): Float64Array {
    const { levels, corner, stride } = this.#layout;
    const { offsets, indices, values } = this.#border;
    const rest = new Float64Array(stride);
    corner.forEach((j, k) => (rest[k] = right[j]));
    for (let level = 0; level < levels.count; level++) {
      const share = right[levels.start + level] * this.#inverses[level];
      if (share === 0) continue;
      for (let at = offsets[level]; at < offsets[level + 1]; at++) rest[indices[at]] -= share * values[at];
    }
    const part = this.#corner.solve(rest);
    const solution = new Float64Array(right.length);
    corner.forEach((j, k) => (solution[j] = part[k]));
    for (let level = 0; level < levels.count; level++) {
      let own = right[levels.start + level];
      for (let at = offsets[level]; at < offsets[level + 1]; at++) own -= values[at] * part[indices[at]];
      solution[levels.start + level] = own * this.#inverses[level];
    }
    return solution;
  }

  /** The diagonal of the inverse of the kept variables' matrix. */
  inverseDiagonal(): Float64Array {
    const { levels, corner, size } = this.#layout;
    const { diagonal, forms } = inverseFormsOf(this.#border, this.#corner);
    const whole = new Float64Array(size);
    corner.forEach((j, k) => (whole[j] = diagonal[k]));
    this.#inverses.forEach(
      (inverse, level) => (whole[levels.start + level] = inverse * (1 + inverse * forms[level])),
    );
    return whole;
  }

  /** About the least eigenvalue of the kept variables' matrix, scaled to a diagonal of 1. No order of them has a smaller pivot. */
  leastEigenvalue(): number {
    const lengths = this.squares.map(Math.sqrt);
    let vector: Float64Array = lengths.map((_, j) => randomAt(0, j) - 0.5);
    let growth = 1;
    for (let round = 0; round < INVERSE_ITERATIONS; round++) {
      vector = this.solve(vector.map((entry, j) => entry * lengths[j])).map((entry, j) => entry * lengths[j]);
      growth = Math.sqrt(dot(vector, vector));
      scaleBy(vector, 1 / growth);
    }
    return Math.min(1, 1 / growth);
  }
}
