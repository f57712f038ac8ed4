// Minimises the hinge with its corner rounded, for the duals that the partitions now have.
import { newton, type Curvature, type CurvedEvaluation } from '@kindling-ml/optim';
import { addRidge, dot, type GuidedOptions } from '@kindling-ml/optim/internal';
import { roundingEvaluator } from '../fitting/objective.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { levelPlace } from './bends.ts';
import { smoothedHinge, tallyBends } from './tasks.ts';

const MOST_NEWTON_STEPS = 50;
/** A Hessian from this many of the corner's rows per variable is good to about a tenth. */
const HESSIAN_ROWS_PER_VARIABLE = 150;
/** An iteration that need not be exact makes do with a Hessian that is good to about a fifth. */
export const LOOSE: { tol: number; rowsPerVariable: number } = { tol: 1e-2, rowsPerVariable: 40 };
/** A step that moves the margins further than this comes of a corner with too few rows in it. */
const LONGEST_LIKELY_STEP = 100;
const MOST_THINNED_PASSES = 5;
/** Rows are rounded whether or not they are in the corner, so that pays only if this share of them is. */
const LEAST_ROUNDED_SHARE = 0.3;
/** A Hessian serves several steps if it rests on so many rows that it changes slowly, and costs more than a pass. */
const REUSE = { rowsPerVariable: 4, productsPerValue: 12 };

export interface RoundedProblem {
  readonly training: TrainingData;
  readonly l2: Float64Array;
  readonly start: Float64Array;
  readonly width: number;
  readonly tol: number;
  /** About how many rows are in the corner. */
  readonly cornerRows: number;
  /** Whether Newton's steps have been too long, so that each is worth a pass to find its best length. */
  readonly overshoots?: boolean;
  /** Whether the fit may end with this minimum. */
  readonly mayBeLast?: boolean;
  /** For Newton's method: takes one row in this many, which needs all duals to be alike. */
  readonly stride?: number;
}

export interface Rounded {
  readonly point: Float64Array;
  readonly value: number;
  readonly converged: boolean;
  readonly iterations: number;
  /** A bound below the minimum of the hinge itself, from a solver that cannot vouch for its own minimum. */
  readonly floor?: number;
  /** Whether a narrower corner would still be easy to minimise. */
  readonly wasEasy: boolean;
  readonly overshoots?: boolean;
}

/** A value under the first duals, which are a half, above the −width / 8 of a row that is clear of the corner. */
export function firstLossOf(value: number, width: number): number {
  return value + width / 8;
}

/**
 * Only rows in the corner have curvature, and they may be fewer than the coefficients. A small part of one row's keeps
 * the step finite. More than a penalty's, unless that is negligible, would shorten steps until they passed for convergence.
 */
function dampingOf(penalty: number, rowCurvature: number): number {
  const most = 1e-4 * rowCurvature;
  return penalty > 1e-6 * most ? Math.min(penalty, most) : most;
}

/** The share of a step, at most 1, at which the objective is least. */
async function bestShare(
  { training: { partitions }, l2, width }: RoundedProblem,
  point: Float64Array,
  direction: Float64Array,
  slope: number,
): Promise<number> {
  const bends = await partitions.aggregate(tallyBends, { point, direction, width });
  const { numRows } = partitions;
  return levelPlace(bends, numRows * slope, numRows * 2 * addRidge(l2, direction));
}

export async function byNewton(problem: RoundedProblem): Promise<Rounded> {
  const { training, l2, start, width, tol, cornerRows, stride = 1 } = problem;
  const loss = { task: smoothedHinge, settings: { width } };
  const { numRows } = training.partitions;
  const rowCurvature = 1 / (width * numRows);
  const rowsPerVariable = tol > LOOSE.tol ? LOOSE.rowsPerVariable : HESSIAN_ROWS_PER_VARIABLE;
  let thinning = Math.max(1, Math.floor(cornerRows / stride / (rowsPerVariable * start.length)));
  let passes = 0;
  let { overshoots } = problem;
  let lowest = { point: start, value: Infinity };
  const evaluate = roundingEvaluator(training, loss, l2, cornerRows > LEAST_ROUNDED_SHARE * numRows);
  const objective = async (point: Float64Array, curvature: Curvature): Promise<CurvedEvaluation> => {
    const gram = curvature === 'none' ? undefined : 'double';
    const evaluation = await evaluate(point, { gram, thinning, stride });
    const { value, hessian } = evaluation;
    if (hessian) {
      // A step that fails, or a slow descent, may come from a rare feature that the thinned rows lack.
      if (value > lowest.value || ++passes >= MOST_THINNED_PASSES) thinning = 1;
      for (let j = 0; j < l2.length; j++) hessian[j * (l2.length + 1)] += dampingOf(l2[j], rowCurvature);
    }
    if (value < lowest.value) lowest = { point, value };
    else if (value > lowest.value) overshoots = true;
    return evaluation;
  };
  const reuses =
    cornerRows > REUSE.rowsPerVariable * start.length &&
    (cornerRows / thinning) * start.length > REUSE.productsPerValue * numRows;
  const curvature = reuses ? 'reuse' : 'exact';
  const options: GuidedOptions = {
    maxIter: MOST_NEWTON_STEPS,
    tol,
    curvature,
    firstShare: async (point, direction, slope) => {
      const isDoubtful = overshoots || dot(direction, direction) > LONGEST_LIKELY_STEP ** 2;
      return isDoubtful && stride === 1 ? bestShare(problem, point, direction, slope) : 1;
    },
  };
  const found = await newton(objective, start, options);
  // Newton's method takes its last step unseen. Along a rare feature that can be long, and end past a row's corner.
  if (problem.mayBeLast) await objective(found.point, 'none');
  const { point, value } = problem.mayBeLast ? lowest : found;
  return {
    point,
    value,
    converged: found.converged,
    iterations: found.iterations,
    wasEasy: found.iterations <= MOST_NEWTON_STEPS / 5,
    overshoots,
  };
}
