// Fits by moving one row's dual at a time, as liblinear does. On text it needs tens of passes where L-BFGS needs
// hundreds. Each move needs the one before, so a single partition does the work, on a copy of all the rows.
import type { Scaling } from '@kindling-ml/optim/design';
import type { TrainingData } from '../fitting/training-data.ts';
import { climb, dropRows, gatherRows } from './ascent-tasks.ts';
import type { Progress } from './progress.ts';
import { ROW_BYTES, type Climbed } from './row-ascent.ts';

const MOST_COPY_BYTES = { local: 2 ** 29, remote: 2 ** 24 };
/** Sparse rows are centred by subtracting sums, which loses twice the digits of a centre of so many deviations. */
const LARGEST_SPARSE_CENTRE = 1e3;
/** Newton's method is slower only on a short, wide table, under a penalty that keeps each row's effect on itself small. */
const BEATS_NEWTON = { leastVariables: 128, mostRowsPerVariable: 100, mostSelfEffect: 10 };
/** An iteration cuts the duality gap to this share. */
const GAP_SHARE = 0.1;
/** After reading each row so often without ending an iteration, the ascent gives way to the method of multipliers. */
const PATIENCE = { newton: 25, lbfgs: 150 };

export interface HingeProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  readonly l2: Float64Array;
  /** Whether the method of multipliers would take Newton's steps, rather than those of L-BFGS. */
  readonly usesNewton: boolean;
}

export function suitsAscent({ training, scaling, l2, usesNewton }: HingeProblem): boolean {
  const { partitions, storedValues, isDense } = training;
  const { numRows, remote } = partitions;
  const { centres, scales } = scaling;
  const copyBytes = storedValues * (isDense ? 8 : 12) + numRows * ROW_BYTES;
  if (copyBytes > MOST_COPY_BYTES[remote ? 'remote' : 'local']) return false;
  let selfEffect = 0;
  for (let j = 0; j < scales.length; j++) {
    if (!isDense && Math.abs(centres[j] * scales[j]) > LARGEST_SPARSE_CENTRE) return false;
    if (scales[j] > 0) selfEffect += 1 / (l2[j] * numRows);
  }
  // Without a penalty there is no dual to climb.
  if (!(selfEffect > 0 && selfEffect < Infinity)) return false;
  const { leastVariables, mostRowsPerVariable, mostSelfEffect } = BEATS_NEWTON;
  return (
    !usesNewton ||
    (l2.length >= leastVariables &&
      numRows <= mostRowsPerVariable * l2.length &&
      selfEffect <= mostSelfEffect)
  );
}

/** Returns whether it converged. It gives up where rows are so alike that each move undoes the last. */
export async function ascend(
  { training, l2, usesNewton }: HingeProblem,
  progress: Progress,
): Promise<boolean> {
  const { partitions } = training;
  await partitions.exchange(gatherRows, l2);
  let [lastGap, visits] = [1, 0];
  while (!progress.isExhausted && visits < PATIENCE[usesNewton ? 'newton' : 'lbfgs']) {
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
