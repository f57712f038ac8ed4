import { addRidge } from '@kindling-ml/optim/internal';
import type { Progress } from '../ascent/progress.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { DualSteps } from './dual-steps.ts';
import type { Plan } from './plan.ts';
import { LbfgsRounds } from './rounded-lbfgs.ts';
import { LOOSE, byNewton, firstLossOf } from './rounded.ts';
import { dropDuals } from './tasks.ts';

/** The first corner spans shortfalls from −2 to 2, so that every row is within it at zero coefficients. */
const FIRST_WIDTH = 4;
/** A corner narrows by the least of these factors, or by up to the most while it would still be crowded. */
const NARROWING = { least: 4, most: 12 };
/** With this many rows per variable in its corner, a rounded hinge is as good as smooth. */
const CROWDED = 20;
const LEAST_WIDTH = 1e-7;
/** How exactly a crowded corner is minimised at first. */
const ROUGH_TOL = 3e-2;
/** A larger sample would not repay its copy. With a lower mean loss, a sample has too few rows near the margin. */
const SAMPLE = { leastStride: 4, leastLoss: 0.15 };
/** The share of `tol` to which the last corners are minimised. Without a bound, L-BFGS stops short of a larger one. */
const INNER_SHARE = { usual: 0.1, unbounded: 0.01 };
/**
 * A trial leaves the next methods enough of the default hundred iterations. A step takes this share of a pass at least,
 * whatever rows it skips. L-BFGS that fails in so wide a corner is held back by rare features, and will be to the end.
 */
const TRIAL = { iterations: 80, leastShare: 0.3, easyWidth: 0.25 };

interface HingeProblem extends Omit<Plan, 'stages'> {
  readonly training: TrainingData;
  readonly l2: Float64Array;
}

interface Start {
  readonly point: Float64Array;
  readonly width: number;
}

/** Where the first corner is crowded, samples bring the point near the minimum for a narrower one. */
async function approachOnSamples(training: TrainingData, l2: Float64Array, zero: Start): Promise<Start> {
  const narrow = FIRST_WIDTH / NARROWING.most;
  let reached = zero;
  for (const width of [FIRST_WIDTH, narrow]) {
    const cornerRows = (training.partitions.numRows * width) / FIRST_WIDTH;
    const stride = Math.floor(cornerRows / (LOOSE.rowsPerVariable * l2.length));
    if (stride < SAMPLE.leastStride) break;
    const { point, value } = await byNewton({
      training,
      l2,
      start: reached.point,
      width,
      tol: ROUGH_TOL,
      cornerRows,
      stride,
    });
    if (!(firstLossOf(value, width) > SAMPLE.leastLoss)) break;
    reached = { point, width: narrow };
  }
  return reached;
}

/**
 * The method of multipliers. An iteration minimises a hinge with a rounded corner, then moves each row's dual
 * variable, which shifts that row's corner so that the rounding biases nothing in the limit. Returns whether it
 * converged. With `mostPasses` it is a trial, which gives up early for another method.
 */
export async function byMultipliers(
  { training, l2, usesNewton, mayGuide }: HingeProblem,
  progress: Progress,
  mostPasses?: number,
): Promise<boolean> {
  const { partitions } = training;
  const duals = new DualSteps(training, usesNewton);
  const rounds = usesNewton ? { minimise: byNewton } : new LbfgsRounds(l2, mayGuide);
  const { tol } = progress;
  const zero: Start = { point: new Float64Array(l2.length), width: FIRST_WIDTH };
  let { point, width } =
    usesNewton && !progress.isExhausted ? await approachOnSamples(training, l2, zero) : zero;
  let converged = false;
  let overshoots: boolean | undefined;
  let rowsPerWidth = partitions.numRows / FIRST_WIDTH;
  const crowdingOf = (rows: number): number => (usesNewton ? rows / (CROWDED * l2.length) : 0);
  let innerTol = crowdingOf(partitions.numRows) > NARROWING.most || width < FIRST_WIDTH ? ROUGH_TOL : 1e-3;
  for (let passes = 0; !converged && !progress.isExhausted;) {
    if (mostPasses && (passes >= mostPasses || progress.iterations >= TRIAL.iterations)) break;
    const inner = await rounds.minimise({
      training,
      l2,
      start: point,
      width,
      tol: innerTol,
      cornerRows: rowsPerWidth * width,
      overshoots,
      mayBeLast: innerTol <= tol,
    });
    overshoots = inner.overshoots;
    if (mostPasses && !inner.converged && width >= TRIAL.easyWidth) break;
    passes += inner.iterations * Math.max(duals.workingShare, TRIAL.leastShare);
    const step = await duals.take(inner.point, width);
    if (!step) continue;
    const { hinge, slack, cornered } = step;
    point = inner.point;
    rowsPerWidth = cornered / width;
    const value = hinge / partitions.numRows + addRidge(l2, point);
    progress.offer({ point, value });
    progress.endIteration();
    const scale = progress.scaleOf(value);
    const gap = slack / partitions.numRows / scale;
    const { floor } = inner;
    const excess = floor === undefined ? 0 : Math.max(0, inner.value - floor) / scale;
    converged =
      floor === undefined ? inner.converged && gap <= tol && innerTol <= tol : value - floor <= tol * scale;
    // An iteration need only be as exact as its rounded corner lets it be, but that exact it must be.
    const allowed = Math.max(gap, tol / 2);
    if (excess > allowed) innerTol *= Math.max(1e-3, allowed / excess / 4);
    const crowding = crowdingOf(cornered);
    const leastTol = tol * (usesNewton || floor !== undefined ? INNER_SHARE.usual : INNER_SHARE.unbounded);
    innerTol = Math.min(innerTol, Math.max(leastTol, gap / (crowding > NARROWING.least ? 30 : 1000)));
    const narrowing = Math.min(Math.max(crowding, NARROWING.least), NARROWING.most);
    // A narrower corner moves the duals faster, but is harder to minimise.
    if (gap > tol / 2 && inner.wasEasy && excess <= 100 * gap)
      width = Math.max(width / narrowing, LEAST_WIDTH);
    else if (!inner.converged && excess >= gap) width = Math.min(width * 2, FIRST_WIDTH);
    if (!converged) await duals.narrowRows();
  }
  if (mostPasses && !converged) await partitions.aggregate(dropDuals, null);
  return converged;
}
