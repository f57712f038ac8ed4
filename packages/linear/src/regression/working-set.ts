// A lasso on a wide table keeps few of its features. So it is solved on the Gram matrix of the likeliest ones, and a
// pass over all the columns then shows whether any other would have helped.
import type { MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { History, l1Term } from '@kindling-ml/optim/internal';
import type { TrainingData } from '../fitting/training-data.ts';
import { solveSet, type LassoProblem, type Reached } from './set-solver.ts';

const FIRST_SET = 64;
/**
 * A set has room for so many times the features in use, or for more if they nearly filled the one before. It needs no
 * more than some to spare, beside those that would help alone.
 */
const ROOM = { usual: 1.5, crowded: 4, crowdedShare: 0.8, spare: 1.2 };
/** After so many, every round takes a larger set. Near copies of one feature can fill the room that others need. */
const PATIENT_ITERATIONS = 4;
/** More of the columns cost nearly as much as all, which need no copy and no further round. */
const LARGEST_SHARE = 0.7;
/** A narrower or longer table's whole Gram matrix costs no more than the passes that would avoid it. */
const SUITED = { leastFeatures: 4 * FIRST_SET, mostRowsPerFeature: 10 };
/** Where the whole Gram matrix is out of reach, OWL-QN is quicker than a larger set. */
const LARGEST_PARTIAL_SET = 2048;
/** With so many products, rounding the columns to integers repays the passes that refine the solution. */
const LEAST_ROUNDED_PRODUCTS = 1e8;
/** What rounding leaves in a gradient, over the label's spread. */
const GRADIENT_NOISE = 1e-13;

type Census = Record<'used' | 'waiting', number>;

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

/** How many features are in use, and how many others would help alone. */
function censusOf({ point, gradient }: Reached, l1: Float64Array): Census {
  let [used, waiting] = [0, 0];
  for (let j = 0; j < point.length - 1; j++) {
    if (point[j] !== 0) used += 1;
    else if (Math.abs(gradient[j]) > l1[j]) waiting += 1;
  }
  return { used, waiting };
}

/** How many features the next set should have, after one of `count`. */
function roomFor(
  { used, waiting }: Census,
  count: number,
  isSlow: boolean,
  { l1, isNormal }: LassoProblem,
): number {
  const size = l1.length - 1;
  const forUsed = used * (used > ROOM.crowdedShare * count ? ROOM.crowded : ROOM.usual);
  const most = Math.max(forUsed, isSlow ? ROOM.usual * count : 0);
  const wanted = Math.max(count, Math.ceil(Math.min(most, ROOM.spare * used + waiting)));
  if (!isNormal) return Math.min(wanted, LARGEST_PARTIAL_SET);
  return wanted > LARGEST_SHARE * size ? size : wanted;
}

/** An iteration ends with a set that was large enough. There is no minimum if the largest set is too small. */
export async function solveOnWorkingSets(
  problem: LassoProblem,
  options: MinimizeOptions,
): Promise<Minimum | undefined> {
  const { training, loss, l1, isNormal } = problem;
  const size = l1.length - 1;
  const zero = new Float64Array(size + 1);
  const history = new History(options);
  const record = (value: number): void => history.record(Math.min(value, ...history.values.slice(-1)));
  let reached: Reached = { ...(await loss(zero)), point: zero };
  const noise = GRADIENT_NOISE * Math.sqrt(reached.value);
  record(reached.value);
  for (let count = FIRST_SET, mayRound = training.isDense; !history.isExhausted;) {
    const set = likeliest(reached.point, reached.gradient, l1, count);
    const isRounded = mayRound && training.partitions.numRows * count ** 2 >= LEAST_ROUNDED_PRODUCTS;
    const result = await solveSet(problem, set, reached, { ...options, isRounded, noise });
    if (!result) {
      mayRound = false;
      continue;
    }
    const { found, isEnough } = result;
    reached = result.reached;
    const value = reached.value + l1Term(reached.point, problem);
    if (found.converged && isEnough) {
      record(value);
      return history.finish(reached.point, true);
    }
    const census = censusOf(reached, l1);
    if (!isNormal && census.used > ROOM.crowdedShare * LARGEST_PARTIAL_SET) return undefined;
    const room = roomFor(census, count, history.iterations >= PATIENT_ITERATIONS, problem);
    if (room > count) count = room;
    else if (found.converged) record(value);
    // One set took all the iterations that were allowed, so they count as the fit's.
    else for (const step of found.history.slice(history.values.length)) record(value + step - found.value);
  }
  return history.finish(reached.point, false);
}
