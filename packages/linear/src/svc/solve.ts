import { lbfgs, newton, type Evaluation, type MinimizeOptions, type Minimum } from '@kindling-ml/optim';
import type { Scaling } from '@kindling-ml/optim/design';
import { evaluateLoss, roundingEvaluator, suitsNewton } from '../fitting/objective.ts';
import { addRidge, diagonalPreconditioner } from '../fitting/penalty.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { DualSteps } from './dual-steps.ts';
import { smoothedHinge } from './tasks.ts';

/** The first corner spans shortfalls from −2 to 2, so that every row is within it at zero coefficients. */
const FIRST_WIDTH = 4;
/** A corner narrows by the least of these factors, or by up to the most while it would still be crowded. */
const NARROWING = { least: 4, most: 12 };
/** With this many rows per variable in its corner, a rounded hinge is as good as smooth. */
const CROWDED = 20;
const LEAST_WIDTH = 1e-7;
const MOST_NEWTON_STEPS = 50;
const MOST_LBFGS_STEPS = 100;
/** A Hessian from this many of the corner's rows per variable is good to about a tenth. */
const HESSIAN_ROWS_PER_VARIABLE = 150;
/** An iteration that need not be exact makes do with a Hessian that is good to about a fifth. */
const LOOSE = { tol: 1e-2, rowsPerVariable: 40 };
const MOST_THINNED_PASSES = 5;
/** Rows are rounded whether or not they are in the corner, so that pays only if this share of them is. */
const LEAST_ROUNDED_SHARE = 0.3;
/** A Hessian serves several steps if it rests on so many rows that it changes slowly, and costs more than a pass. */
const REUSE = { rowsPerVariable: 4, productsPerValue: 12 };
/** A gap below this share of the objective is rounding. */
const LEAST_GAP = 1e-13;

/** A rounded hinge's minimum. `excess` bounds how far above the true one it is, if the solver cannot vouch for it. */
interface Rounded extends Minimum {
  readonly excess: number;
  /** Whether a narrower corner would still be easy to minimise. */
  readonly wasEasy: boolean;
}

type RoundedSolver = (
  training: TrainingData,
  l2: Float64Array,
  start: Float64Array,
  width: number,
  tol: number,
  cornerRows: number,
) => Promise<Rounded>;

const byNewton: RoundedSolver = async (training, l2, start, width, tol, cornerRows) => {
  const loss = { task: smoothedHinge, settings: { width } };
  // Only rows in the corner have curvature, and they may be fewer than the coefficients. A small part of one
  // row's keeps the step finite.
  const { numRows } = training.partitions;
  const floor = 1e-4 / (width * numRows);
  const rowsPerVariable = tol > LOOSE.tol ? LOOSE.rowsPerVariable : HESSIAN_ROWS_PER_VARIABLE;
  let thinning = Math.max(1, Math.floor(cornerRows / (rowsPerVariable * start.length)));
  let [least, passes] = [Infinity, 0];
  const evaluate = roundingEvaluator(training, loss, l2, cornerRows > LEAST_ROUNDED_SHARE * numRows);
  const reuses =
    cornerRows > REUSE.rowsPerVariable * start.length &&
    (cornerRows / thinning) * start.length > REUSE.productsPerValue * numRows;
  const found = await newton(
    async (point, curvature) => {
      if (curvature === 'none') return evaluate(point, {});
      const evaluation = await evaluate(point, { gram: 'double', thinning });
      // A step that fails, or a slow descent, may come from a rare feature that the thinned rows lack.
      if (evaluation.value > least || ++passes >= MOST_THINNED_PASSES) thinning = 1;
      least = Math.min(least, evaluation.value);
      const hessian = evaluation.hessian as Float64Array;
      for (let at = 0; at < hessian.length; at += point.length + 1) hessian[at] += floor;
      return evaluation;
    },
    start,
    { maxIter: MOST_NEWTON_STEPS, tol, curvature: reuses ? 'reuse' : 'exact' },
  );
  return { ...found, excess: 0, wasEasy: found.iterations <= MOST_NEWTON_STEPS / 5 };
};

const byLbfgs: RoundedSolver = async (training, l2, start, width, tol) => {
  const loss = { task: smoothedHinge, settings: { width } };
  const precondition = diagonalPreconditioner(l2, 0.1 / Math.max(width, 0.1));
  let last: Evaluation | undefined;
  const objective = async (point: Float64Array): Promise<Evaluation> =>
    (last = await evaluateLoss(training, loss, l2, point));
  const found = await lbfgs(objective, start, { maxIter: MOST_LBFGS_STEPS, tol, precondition });
  // Slow progress does not prove a minimum, but the penalty's curvature limits what a gradient can be worth.
  const { gradient } = last?.value === found.value ? last : await objective(found.point);
  const excess = gradient.reduce((sum, slope, j) => sum + (l2[j] > 0 ? (slope * slope) / (2 * l2[j]) : 0), 0);
  return { ...found, excess, wasEasy: found.iterations <= MOST_LBFGS_STEPS / 2 };
};

/**
 * Minimises the mean hinge loss plus an L2 term by the method of multipliers. An iteration minimises a hinge
 * with a rounded corner, then moves each row's dual variable, which shifts that row's corner so that the
 * rounding biases nothing in the limit. It has converged when the duality gap is within `tol` of the objective.
 */
export async function solveHinge(
  training: TrainingData,
  scaling: Scaling,
  l2: Float64Array,
  options: MinimizeOptions,
): Promise<Minimum> {
  const { partitions } = training;
  const usesNewton = suitsNewton(training, 1);
  await preparePasses(training, scaling, { curvatures: Number(usesNewton), scratch: 3 });
  const duals = new DualSteps(training, usesNewton);
  const tol = Math.max(options.tol, LEAST_GAP);
  let point: Float64Array = new Float64Array(l2.length);
  // At zero coefficients every row's loss is 1.
  let best = { point, value: 1 };
  const history = [best.value];
  options.onIteration?.(0, best.value);

  let converged = false;
  let rowsPerWidth = partitions.numRows / FIRST_WIDTH;
  const crowdingOf = (rows: number): number => (usesNewton ? rows / (CROWDED * l2.length) : 0);
  let innerTol = crowdingOf(partitions.numRows) > NARROWING.most ? 3e-2 : 1e-3;
  for (let width = FIRST_WIDTH; !converged && history.length <= options.maxIter;) {
    const inner = await (usesNewton ? byNewton : byLbfgs)(
      training,
      l2,
      point,
      width,
      innerTol,
      rowsPerWidth * width,
    );
    const step = await duals.take(inner.point, width);
    if (!step) continue;
    const { hinge, slack, cornered } = step;
    point = inner.point;
    rowsPerWidth = cornered / width;
    const value = hinge / partitions.numRows + addRidge(l2, point);
    if (value <= best.value) best = { point, value };
    options.onIteration?.(history.push(best.value) - 1, best.value);
    const scale = Math.max(value, 1e-6);
    const [gap, excess] = [slack / partitions.numRows / scale, inner.excess / scale];
    converged = inner.converged && gap + excess <= tol && innerTol <= tol;
    // An iteration need only be as exact as its rounded corner lets it be, but that exact it must be.
    const allowed = Math.max(gap, tol / 2);
    if (excess > allowed) innerTol *= Math.max(1e-3, allowed / excess / 4);
    const crowding = crowdingOf(cornered);
    innerTol = Math.min(innerTol, Math.max(tol / 10, gap / (crowding > NARROWING.least ? 30 : 1000)));
    const narrowing = Math.min(Math.max(crowding, NARROWING.least), NARROWING.most);
    // A narrower corner moves the duals faster, but is harder to minimise.
    if (gap > tol / 2 && inner.wasEasy && excess <= 100 * gap)
      width = Math.max(width / narrowing, LEAST_WIDTH);
    else if (!inner.converged && excess >= gap) width = Math.min(width * 2, FIRST_WIDTH);
    if (!converged) await duals.narrowRows();
  }
  return { ...best, history, iterations: history.length - 1, converged };
}
