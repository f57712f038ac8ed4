export { Cholesky } from './cholesky.ts';
export { coordinateDescent, type Quadratic } from './coordinate-descent.ts';
export type { Preconditioner } from './curvature-pairs.ts';
export { lbfgs, type LbfgsOptions } from './lbfgs.ts';
export { shortestSolution, weightedLeastSquares, type LeastSquaresFit } from './least-squares.ts';
export {
  newton,
  type Curvature,
  type CurvedEvaluation,
  type CurvedObjective,
  type NewtonOptions,
} from './newton.ts';
export type { Constraints, Evaluation, MinimizeOptions, Minimum, Objective } from './problem.ts';
