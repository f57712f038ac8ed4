import { Cholesky } from './cholesky.ts';
import type { Preconditioner } from './curvature-pairs.ts';
import { WHOLE, type MatrixForm } from './matrix-form.ts';
import { singleSolver } from './single-factor.ts';

/** Added to the diagonal, relatively. It is above the error of rounded rows, and keeps collinear columns in play. */
const DAMPING = 1e-6;

/** The inverse of a rough Hessian, which it changes. A longer vector is taken a run of that width at a time. */
export function inverseOf(hessian: Float64Array, form: MatrixForm = WHOLE): Preconditioner {
  const width = form.sizeOf(hessian);
  form.damp(hessian, DAMPING);
  let largest = 0;
  for (let j = 0; j < width; j++) {
    const at = form.diagonalAt(hessian, j);
    if (hessian[at] > largest && hessian[at] < Infinity) largest = hessian[at];
  }
  const factors = form.factorise(hessian);
  const { aliased } = factors;
  const solve = factors instanceof Cholesky ? singleSolver(factors) : factors.solve.bind(factors);
  return (vector) => {
    for (let at = 0; at < vector.length; at += width) {
      const solved = solve(vector.subarray(at, at + width));
      // A variable that the Hessian says nothing of must still move, or the search would seem to have converged.
      for (const j of aliased) solved[j] = vector[at + j] / (largest || 1);
      vector.set(solved, at);
    }
    return vector;
  };
}
