// Fits by moving one row's dual at a time, as liblinear does. On text it needs tens of passes where L-BFGS needs
// hundreds. Each move needs the one before, so a single partition does the work, on a copy of all the rows.
import type { Scaling } from '@kindling-ml/optim/design';
import { selfEffectUnder } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { climb, dropRows, gatherRows } from './tasks.ts';
import { GAP_SHARE, type Progress } from './progress.ts';
import { ROW_BYTES, type Climbed, type DualObjective } from './row-ascent.ts';

const MOST_COPY_BYTES = { local: 2 ** 29, remote: 2 ** 24 };
/** Sparse rows are centred by subtracting sums, which loses twice the digits of a centre of so many deviations. */
const LARGEST_SPARSE_CENTRE = 1e3;

/** {@link selfEffectUnder} this penalty, or undefined if the ascent cannot take these rows. */
export function selfEffectOf(training: TrainingData, scaling: Scaling, l2: Float64Array): number | undefined {
  const { partitions, storedValues, isDense } = training;
  const { numRows, remote } = partitions;
  const { centres, scales } = scaling;
  const copyBytes = storedValues * (isDense ? 8 : 12) + numRows * ROW_BYTES;
  if (copyBytes > MOST_COPY_BYTES[remote ? 'remote' : 'local']) return undefined;
  for (let j = 0; !isDense && j < scales.length; j++)
    if (Math.abs(centres[j] * scales[j]) > LARGEST_SPARSE_CENTRE) return undefined;
  const selfEffect = selfEffectUnder(l2, scaling, numRows);
  // Without a penalty there is no dual to climb.
  return selfEffect > 0 && selfEffect < Infinity ? selfEffect : undefined;
}

/**
 * Returns whether it converged. Where rows are so alike that each move undoes the last, it gives up after reading each
 * `patience` times without ending an iteration. The partitions must be prepared.
 */
export async function ascend(
  training: TrainingData,
  objective: DualObjective,
  progress: Progress,
  patience: number,
): Promise<boolean> {
  const { partitions } = training;
  await partitions.exchange(gatherRows, objective);
  let [lastGap, visits] = [1, 0];
  while (!progress.isExhausted && visits < patience) {
    const reached = (await partitions.aggregate(climb, progress.tol)) as Climbed;
    const converged = reached.gap <= progress.tol * progress.scaleOf(reached.value);
    progress.offer(reached);
    visits += reached.visits;
    if (!converged && !(reached.gap <= GAP_SHARE * lastGap)) continue;
    progress.endIteration();
    if (converged) return true;
    [lastGap, visits] = [reached.gap, 0];
  }
  await partitions.aggregate(dropRows, null);
  return false;
}
