import { Cholesky } from './cholesky.ts';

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
export async function shortestSolution(factors: Cholesky, solution: Float64Array): Promise<Float64Array> {
  const { size, lower, aliased, rank } = factors;
  if (aliased.length === 0 || rank === 0) return solution;
  // Few fits come here, so the others do not pay for loading it.
  const { Matrix, QrDecomposition } = await import('ml-matrix');
  // Project on the range of the matrix, or off its null space, whichever has the smaller basis.
  const usesRange = rank < aliased.length;
  const vectors = usesRange
    ? [...solution.keys()]
        .filter((j) => lower[j * size + j] > 0)
        .map((j) => solution.map((_, i) => lower[i * size + j]))
    : aliased.map((j) => factors.dependence(j));
  const basis = new Matrix(vectors).transpose();
  const projection = basis.mmul(new QrDecomposition(basis).solve(Matrix.columnVector(solution)));
  return solution.map((value, j) => (usesRange ? projection.get(j, 0) : value - projection.get(j, 0)));
}
