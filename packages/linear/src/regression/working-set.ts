// A lasso on a wide table keeps few of its features. So it is solved on the Gram matrix of the likeliest ones, and a
// pass over all the columns then shows whether any other would have helped.
import { pick } from '@kindling-ml/compute/internal';
import { coordinateDescent, type Evaluation, type MinimizeOptions, type Minimum } from '@kindling-ml/optim';
import { History, l1Term, scaleBy } from '@kindling-ml/optim/internal';
import { addRidge, type Penalty } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import type { SquaredLoss } from './normal-equations.ts';
import { gramOfColumns } from './wide-tasks.ts';

const FIRST_SET = 64;
/** A set has room for so many times the features in use, or for more if they nearly filled the one before. */
const ROOM = { usual: 1.5, crowded: 4, crowdedShare: 0.8 };
/** After so many, every round takes a larger set. Near copies of one feature can fill the room that others need. */
const PATIENT_ITERATIONS = 4;
/** A narrower or longer table's whole Gram matrix costs no more than the passes that would avoid it. */
const SUITED = { leastFeatures: 4 * FIRST_SET, mostRowsPerFeature: 10 };
/** Where the whole Gram matrix is out of reach, OWL-QN is quicker than a larger set. */
const LARGEST_PARTIAL_SET = 2048;

export interface LassoProblem extends Required<Penalty> {
  readonly training: TrainingData;
  readonly loss: SquaredLoss;
  /** Whether the set may grow to all the features. */
  readonly isNormal: boolean;
}

/** Whether a fit that can should do without the whole Gram matrix. */
export function isWideTable({ partitions, space, isDense }: TrainingData, isNormal: boolean): boolean {
  const { numFeatures } = space;
  if (!isNormal) return isDense && partitions.numRows <= LARGEST_PARTIAL_SET;
  return numFeatures >= SUITED.leastFeatures && partitions.numRows <= SUITED.mostRowsPerFeature * numFeatures;
}

/** The `count` features that are in use or nearest to it, in order, and then the intercept. */
function likeliest(point: Float64Array, gradient: Float64Array, l1: Float64Array, count: number): Int32Array {
  const size = point.length - 1;
  const pulls = new Float64Array(size);
  for (let j = 0; j < size; j++) pulls[j] = point[j] === 0 ? Math.abs(gradient[j]) - l1[j] : Infinity;
  // A column that the fit leaves out has neither a gradient nor a penalty.
  for (let j = 0; j < size; j++) if (pulls[j] === 0) pulls[j] = -Infinity;
  const sorted = pulls.slice().sort();
  const least = sorted[size - count];
  let ties = sorted.lastIndexOf(least) - (size - count) + 1;
  const set = new Int32Array(count + 1).fill(size);
  for (let j = 0, at = 0; j < size; j++)
    if (pulls[j] > least || (pulls[j] === least && ties-- > 0)) set[at++] = j;
  return set;
}

/** What the unused features would gain if each moved alone. Their scaled columns have a mean square of 1. */
function gainLeft(point: Float64Array, gradient: Float64Array, { l1, l2 }: Required<Penalty>): number {
  let gain = 0;
  for (let j = 0; j < point.length - 1; j++)
    if (point[j] === 0) gain += Math.max(0, Math.abs(gradient[j]) - l1[j]) ** 2 / (2 * (1 + l2[j]));
  return gain;
}

/** Moves the set's coefficients towards their minimum. */
async function descend(
  { training: { partitions }, l1, l2 }: LassoProblem,
  set: Int32Array,
  point: Float64Array,
  { gradient }: Evaluation,
  { maxIter, tol }: MinimizeOptions,
): Promise<Minimum> {
  const hessian = scaleBy(
    await partitions.aggregate(gramOfColumns, set.subarray(0, -1)),
    1 / partitions.numRows,
  );
  const origin = pick(point, set);
  addRidge(pick(l2, set), origin, undefined, hessian);
  const found = coordinateDescent(
    { hessian, gradient: pick(gradient, set), origin },
    { maxIter, tol, l1: pick(l1, set) },
  );
  set.forEach((j, i) => (point[j] = found.point[i]));
  return found;
}

/** How many features the next set should have, after `used` of the last `count` were kept. */
function roomFor(used: number, count: number, isSlow: boolean, { l1, isNormal }: LassoProblem): number {
  const size = l1.length - 1;
  const forUsed = Math.ceil(used * (used > ROOM.crowdedShare * count ? ROOM.crowded : ROOM.usual));
  const wanted = Math.max(forUsed, isSlow ? Math.ceil(ROOM.usual * count) : count);
  if (!isNormal) return Math.min(wanted, LARGEST_PARTIAL_SET);
  // Most of the columns cost nearly as much as all, which need no copy and no further round.
  return wanted > size / 2 ? size : wanted;
}

/** An iteration ends with a set that was large enough. There is no minimum if the largest set is too small. */
export async function solveOnWorkingSets(
  problem: LassoProblem,
  options: MinimizeOptions,
): Promise<Minimum | undefined> {
  const { loss, l1, isNormal } = problem;
  const size = l1.length - 1;
  const point = new Float64Array(size + 1);
  const history = new History(options);
  const record = (value: number): void => history.record(Math.min(value, ...history.values.slice(-1)));
  let reached = await loss(point);
  const first = reached.value;
  record(first);
  for (let count = FIRST_SET; !history.isExhausted;) {
    const found = await descend(
      problem,
      likeliest(point, reached.gradient, l1, count),
      point,
      reached,
      options,
    );
    reached = await loss(point);
    const value = reached.value + l1Term(point, problem);
    const negligible = Math.max(options.tol ** 2, 1e-26) * Math.abs(first - value) + 1e-30 * first;
    if (found.converged && (count === size || gainLeft(point, reached.gradient, problem) <= negligible)) {
      record(value);
      return history.finish(point, true);
    }
    const used = point.subarray(0, size).reduce((sum, x) => sum + Number(x !== 0), 0);
    if (!isNormal && used > ROOM.crowdedShare * LARGEST_PARTIAL_SET) return undefined;
    const room = roomFor(used, count, history.iterations >= PATIENT_ITERATIONS, problem);
    if (room > count) count = room;
    else if (found.converged) record(value);
    // One set took all the iterations that were allowed, so they count as the fit's.
    else for (const step of found.history.slice(history.values.length)) record(value + step - found.value);
  }
  return history.finish(point, false);
}
