import type { MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { ascend, selfEffectOf, type ExactValue } from '../ascent/ascend.ts';
import { Progress } from '../ascent/progress.ts';
import { addRidge } from '../fitting/penalty.ts';
import type { RidgedProblem } from '../fitting/row-space.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { DualSteps } from './dual-steps.ts';
import { byInteriorPoints } from './interior.ts';
import { planOf } from './plan.ts';
import { LOOSE, byLbfgs, byNewton } from './rounded.ts';
import { sumHinge } from './tasks.ts';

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

/** Leaves the interior-point method the iterations that it needs, of the default hundred. */
const LAST_HANDOVER = 90;

interface HingeProblem {
  readonly training: TrainingData;
  readonly l2: Float64Array;
  /** Whether the method of multipliers would take Newton's steps, rather than those of L-BFGS. */
  readonly usesNewton: boolean;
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
    // With duals of a half, a row that is clear of the corner has a rounded loss of −width / 8.
    if (!(value + width / 8 > SAMPLE.leastLoss)) break;
    reached = { point, width: narrow };
  }
  return reached;
}

/**
 * The method of multipliers. An iteration minimises a hinge with a rounded corner, then moves each row's dual
 * variable, which shifts that row's corner so that the rounding biases nothing in the limit. Returns whether it
 * converged, before its minimisations had taken `mostSteps` in all.
 */
async function byMultipliers(
  { training, l2, usesNewton }: HingeProblem,
  progress: Progress,
  mostSteps: number,
): Promise<boolean> {
  const { partitions } = training;
  const duals = new DualSteps(training, usesNewton);
  const { tol } = progress;
  const zero: Start = { point: new Float64Array(l2.length), width: FIRST_WIDTH };
  let { point, width } =
    usesNewton && !progress.isExhausted ? await approachOnSamples(training, l2, zero) : zero;
  let converged = false;
  let overshoots: boolean | undefined;
  let rowsPerWidth = partitions.numRows / FIRST_WIDTH;
  const crowdingOf = (rows: number): number => (usesNewton ? rows / (CROWDED * l2.length) : 0);
  let innerTol = crowdingOf(partitions.numRows) > NARROWING.most || width < FIRST_WIDTH ? ROUGH_TOL : 1e-3;
  for (let steps = 0; !converged && !progress.isExhausted && steps < mostSteps;) {
    const inner = await (usesNewton ? byNewton : byLbfgs)({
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
    steps += inner.iterations;
    const step = await duals.take(inner.point, width);
    if (!step) continue;
    const { hinge, slack, cornered } = step;
    point = inner.point;
    rowsPerWidth = cornered / width;
    const value = hinge / partitions.numRows + addRidge(l2, point);
    progress.offer({ point, value });
    progress.endIteration();
    const scale = progress.scaleOf(value);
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
    if (mostSteps < Infinity && progress.iterations >= LAST_HANDOVER) break;
    if (!converged) await duals.narrowRows();
  }
  return converged;
}

/** Minimises the mean hinge loss plus an L2 term, until the duality gap is within `tol` of the objective. */
export async function solveHinge(
  { training, scaling, l2 }: RidgedProblem,
  options: MinimizeOptions,
): Promise<Minimum> {
  const { patience, usesNewton, interiorAfter } = planOf(
    training,
    l2.length,
    selfEffectOf(training, scaling, l2),
  );
  // At zero coefficients every row's loss is 1.
  const progress = new Progress({ point: new Float64Array(l2.length), value: 1 }, options);
  const prepare = (): Promise<void> =>
    preparePasses(training, scaling, { curvatures: Number(usesNewton), scratch: 3 });
  const problem = { training, l2, usesNewton };
  const exactValue: ExactValue = async (point) =>
    (await training.partitions.aggregate(sumHinge, point)) / training.partitions.numRows +
    addRidge(l2, point);
  await prepare();
  let converged =
    patience !== undefined && (await ascend(training, { loss: 'Hinge', l2 }, progress, patience, exactValue));
  if (!converged && interiorAfter > 0) converged = await byMultipliers(problem, progress, interiorAfter);
  if (converged || progress.isExhausted) return progress.finish(converged);
  if (await byInteriorPoints(training, scaling, l2, progress)) return progress.finish(true);
  await prepare();
  return progress.finish(await byMultipliers(problem, progress, Infinity));
}
