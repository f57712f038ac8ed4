// Fits by moving one row's dual at a time, as liblinear does. On text it needs tens of passes where L-BFGS needs
// hundreds. Each move needs the one before, so a single partition does the work, on a copy of all the rows.
import type { Scaling } from '@kindling-ml/optim/design';
import { selfEffectUnder } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { climb, dropRows, gatherRows } from './tasks.ts';
import { GAP_SHARE, type Progress } from './progress.ts';
import { ROW_BYTES, type Climbed, type DualObjective } from './row-ascent.ts';

const MOST_COPY_BYTES = { local: 2 ** 29, remote: 2 ** 24 };
/**
 * A large dense table is copied in single precision, which moves each margin by about 1e-7. That matters only under a
 * fine `tol`, or where the classes can be separated, which with so many rows they seldom can.
 */
const SINGLES = { leastBytes: 2 ** 24, mostBytes: 2 ** 31, leastRowsPerFeature: 8, leastTol: 1e-7 };
/** Sparse rows are centred by subtracting sums, which loses twice the digits of a centre of so many deviations. */
const LARGEST_SPARSE_CENTRE = 1e3;

function hasRoomForDoubles({
  partitions: { numRows, remote },
  storedValues,
  isDense,
}: TrainingData): boolean {
  return (
    storedValues * (isDense ? 8 : 12) + numRows * ROW_BYTES <= MOST_COPY_BYTES[remote ? 'remote' : 'local']
  );
}

function suitsSingles({
  partitions: { numRows, remote },
  space,
  storedValues,
  isDense,
}: TrainingData): boolean {
  const bytes = 4 * storedValues + numRows * ROW_BYTES;
  const isLong = numRows >= SINGLES.leastRowsPerFeature * space.numFeatures;
  return isDense && isLong && !remote && bytes >= SINGLES.leastBytes && bytes <= SINGLES.mostBytes;
}

/** {@link selfEffectUnder} this penalty, or undefined if the ascent cannot take these rows. */
export function selfEffectOf(training: TrainingData, scaling: Scaling, l2: Float64Array): number | undefined {
  const { partitions, isDense } = training;
  const { centres, scales } = scaling;
  if (!hasRoomForDoubles(training) && !suitsSingles(training)) return undefined;
  for (let j = 0; !isDense && j < scales.length; j++)
    if (Math.abs(centres[j] * scales[j]) > LARGEST_SPARSE_CENTRE) return undefined;
  const selfEffect = selfEffectUnder(l2, scaling, partitions.numRows);
  // Without a penalty there is no dual to climb.
  return selfEffect > 0 && selfEffect < Infinity ? selfEffect : undefined;
}

/** The objective at a point, on the rows themselves. */
export type ExactValue = (point: Float64Array) => Promise<number>;

/** How many times the ascent may read each row without ending an iteration. */
export type Patience = Readonly<Record<'first' | 'later', number>>;

/** With `exactValue`, it works on singles, and may find that those are too coarse. */
async function climbOnCopy(
  { partitions }: TrainingData,
  objective: DualObjective,
  progress: Progress,
  patience: Patience,
  exactValue?: ExactValue,
): Promise<'converged' | 'stalled' | 'coarse'> {
  await partitions.exchange(gatherRows, { ...objective, isSingle: exactValue !== undefined });
  let [lastGap, visitsLeft, isCoarse] = [1, patience.first, false];
  while (!progress.isExhausted && visitsLeft > 0 && !isCoarse) {
    const reached = (await partitions.aggregate(climb, progress.tol)) as Climbed;
    const value = (await exactValue?.(reached.point)) ?? reached.value;
    const allowed = progress.tol * progress.scaleOf(value);
    const rounding = exactValue ? Math.abs(value - reached.value) : 0;
    const converged = reached.gap + rounding <= allowed;
    isCoarse = exactValue !== undefined && !(rounding <= Math.max(allowed, reached.gap) / 2);
    progress.offer({ point: reached.point, value });
    visitsLeft -= reached.visits;
    if (!converged && !(reached.gap <= GAP_SHARE * lastGap)) continue;
    progress.endIteration();
    if (converged) return 'converged';
    [lastGap, visitsLeft] = [reached.gap, patience.later];
  }
  await partitions.aggregate(dropRows, null);
  return isCoarse ? 'coarse' : 'stalled';
}

/**
 * Returns whether it converged. Where rows are so alike that each move undoes the last, it runs out of patience.
 * The partitions must be prepared. `exactValue` allows singles.
 */
export async function ascend(
  training: TrainingData,
  objective: DualObjective,
  progress: Progress,
  patience: Patience,
  exactValue?: ExactValue,
): Promise<boolean> {
  if (exactValue && suitsSingles(training) && progress.tol >= SINGLES.leastTol) {
    const outcome = await climbOnCopy(training, objective, progress, patience, exactValue);
    if (outcome !== 'coarse') return outcome === 'converged';
  }
  return (
    hasRoomForDoubles(training) &&
    (await climbOnCopy(training, objective, progress, patience)) === 'converged'
  );
}
