import { type CurvedEvaluation, type MinimizeOptions, type Minimum } from '@kindling-ml/optim';
import {
  DescentHessian,
  WHOLE,
  checkedFactors,
  descendWith,
  hasSoundPivots,
  l1Term,
  shortestUnder,
  type Factors,
  type MatrixForm,
  type Movable,
} from '@kindling-ml/optim/internal';
import type { PassOptions } from '../fitting/objective.ts';

/** The squared loss with its L2 term, in one pass. */
export type SquaredLoss = (point: Float64Array, options?: PassOptions) => Promise<CurvedEvaluation>;

export interface NormalSolution extends Minimum {
  /** The rank of the Hessian, unless there is an L1 term. */
  readonly rank?: number;
  /** Its factors, which a fit with too few rows to test its coefficients may lack. */
  readonly factors?: Factors;
  /** What makes them, for a fit that had no need of them. */
  readonly laterFactors?: () => Factors;
  /** Whether it is one of many that meet every row, and so has no factors to say which features are collinear. */
  readonly interpolates?: boolean;
}

/** With a pivot below this, a Gram matrix loses enough digits for refinement, or double precision, to matter. */
export const LEAST_SOUND_PIVOT: number = 1e-3;
/** The relative error at which refinement stops. */
const REFINED = 1e-13;
const MOST_REFINEMENTS = 6;

function distance(a: Float64Array, b: Float64Array): number {
  return Math.sqrt(a.reduce((sum, x, j) => sum + (x - b[j]) ** 2, 0));
}

/**
 * Corrects a solution with gradients taken from the rows, which are exact however the Hessian was rounded.
 * Each round shrinks the error by the same ratio. It says whether the error became negligible, and if so the
 * loss there.
 */
export async function refine(
  loss: SquaredLoss,
  first: Float64Array,
  solve: (origin: Float64Array, gradient: Float64Array) => Float64Array | Promise<Float64Array>,
): Promise<{ point: Float64Array; smoothValue: number; isRefined: boolean }> {
  const size = distance(first, new Float64Array(first.length));
  let point = first;
  for (let round = 0, lastMove = size; round < MOST_REFINEMENTS; round++) {
    const { value, gradient } = await loss(point);
    const next = await solve(point, gradient);
    const move = distance(next, point);
    if (move * move <= REFINED * size * lastMove) {
      const smoothValue = gradient.reduce((sum, slope, j) => sum + slope * (next[j] - point[j]), value);
      return { point: next, smoothValue, isRefined: true };
    }
    if (move > lastMove / 2) break;
    [point, lastMove] = [next, move];
  }
  return { point, smoothValue: NaN, isRefined: false };
}

/** With an L1 term. A rounded matrix need be sound only among the features that the fit uses. */
async function solveByDescent(
  loss: SquaredLoss,
  start: CurvedEvaluation,
  isRounded: boolean,
  options: MinimizeOptions,
): Promise<Minimum | undefined> {
  const matrix = new DescentHessian(start.hessian as Float64Array, isRounded ? LEAST_SOUND_PIVOT : undefined);
  const descend = (origin: Float64Array, gradient: Float64Array): Minimum =>
    descendWith(matrix, { gradient, origin }, { ...options, onIteration: undefined });
  const found = descend(new Float64Array(start.gradient.length), start.gradient);
  if (!matrix.isSound) return undefined;
  let { point } = found;
  let history = found.history.map((value) => start.value + value);
  if (isRounded && found.converged) {
    const refined = await refine(loss, point, (origin, gradient) => descend(origin, gradient).point);
    if (!refined.isRefined || !matrix.isSound) return undefined;
    point = refined.point;
    // The Gram matrix gave the objective only to its own precision.
    const value = refined.smoothValue + l1Term(point, options);
    history = history.map((earlier, i) => (i === found.iterations ? value : Math.max(earlier, value)));
  }
  history.forEach((value, iteration) => options.onIteration?.(iteration, value));
  return { ...found, point, history, value: history[found.iterations] };
}

/**
 * Least squares from the loss and its derivatives at zero: by Cholesky, or with an L1 term by coordinate descent.
 * If they come from rounded rows, the solution is refined to double precision, and there is none where the matrix
 * is too ill-conditioned for that. `rows` settle which features are collinear in a fit without a penalty.
 */
export async function solveNormalEquations(
  loss: SquaredLoss,
  start: CurvedEvaluation,
  isRounded: boolean,
  options: MinimizeOptions,
  rows?: Movable,
  form: MatrixForm = WHOLE,
): Promise<NormalSolution | undefined> {
  if (options.l1) return solveByDescent(loss, start, isRounded, options);
  const size = start.gradient.length;
  const hessian = start.hessian as Float64Array;
  const factors = rows ? await checkedFactors({ ...rows, form }, hessian) : form.factorise(hessian);
  if (isRounded && !hasSoundPivots(factors, hessian, LEAST_SOUND_PIVOT)) return undefined;

  const step = (origin: Float64Array, gradient: Float64Array): Float64Array =>
    factors.solve(gradient).map((x, j) => origin[j] - x);
  let point = step(new Float64Array(size), start.gradient);
  let refinedValue: number | undefined;
  if (isRounded || factors.leastPivot < LEAST_SOUND_PIVOT) {
    const refined = await refine(loss, point, step);
    if (isRounded && !refined.isRefined) return undefined;
    point = refined.point;
    if (isRounded) refinedValue = refined.smoothValue;
  }
  if (factors.aliased.some((j) => hessian[form.diagonalAt(hessian, j)] > 0))
    point = await shortestUnder(factors, point);
  const value = Math.max(
    0,
    refinedValue ?? start.gradient.reduce((sum, slope, j) => sum + (slope * point[j]) / 2, start.value),
  );
  options.onIteration?.(0, value);
  return { point, value, history: [value], iterations: 0, converged: true, rank: factors.rank, factors };
}
