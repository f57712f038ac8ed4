import { Cholesky } from './cholesky.ts';
import type { Factors } from './matrix-form.ts';
import { project } from './projection.ts';

/** Null vectors are found in JavaScript, where a product takes so many times as long as in a kernel. */
const NULL_VECTOR_COST = 4;

export interface LeastSquaresFit {
  /** As in R, an aliased column gets 0. */
  readonly coefficients: Float64Array;
  /** The columns that are zero or depend on earlier ones. */
  readonly aliased: readonly number[];
  /** The factors of the penalised Gram matrix, for standard errors and further solves. */
  readonly factors: Cholesky;
}

/**
 * Minimises `½ bᵀ gram b − moments · b + ½ Σ l2[j] b[j]²`, where `gram` is `XᵀWX`, row by row, and `moments`
 * is `XᵀWy`. Centre the columns first: a Gram matrix cannot give back digits lost to a large offset.
 */
export function weightedLeastSquares(
  gram: Float64Array,
  moments: Float64Array,
  l2?: Float64Array,
): LeastSquaresFit {
  const penalised = l2 ? gram.slice() : gram;
  l2?.forEach((penalty, j) => (penalised[j * (moments.length + 1)] += penalty));
  const factors = new Cholesky(penalised);
  return { coefficients: factors.solve(moments), aliased: factors.aliased, factors };
}

/** Of all the solutions that aliased columns allow, the shortest: it shares an effect evenly among copies. */
export function shortestSolution(factors: Cholesky, solution: Float64Array): Promise<Float64Array> {
  return shortestUnder(factors, solution);
}

/** {@link shortestSolution} for the factors of any form. */
export async function shortestUnder(
  factors: Factors & Partial<Cholesky>,
  solution: Float64Array,
): Promise<Float64Array> {
  const { size, lower, aliased, rank } = factors;
  if (aliased.length === 0 || rank === 0) return solution;
  // Project on the range of the matrix, or off its null space, whichever is less work.
  const usesRange = lower !== undefined && rank * rank < NULL_VECTOR_COST * aliased.length * size;
  const width = usesRange ? rank : aliased.length;
  const basis = new Float64Array(size * width);
  if (usesRange) {
    const kept = [...solution.keys()].filter((j) => lower[j * size + j] > 0);
    for (let i = 0; i < size; i++)
      for (let k = 0; k < width; k++) basis[i * width + k] = lower[i * size + kept[k]];
  } else {
    aliased.forEach((j, k) => factors.dependence(j).forEach((part, i) => (basis[i * width + k] = part)));
  }
  const projection = await project(solution, basis);
  return usesRange ? projection : solution.map((value, j) => value - projection[j]);
}
