import { slotsFor } from '@kindling-ml/compute/internal';
import type { Evaluation, Minimum, Preconditioner } from '@kindling-ml/optim';
import {
  memoryFor,
  recyclingLbfgs,
  vectorPool,
  type RidgeGuess,
  type TrialOptions,
} from '@kindling-ml/optim/internal';
import { costsOf, type Loss } from './objective.ts';
import type { TrainingData } from './training-data.ts';

/** With this many coefficients and so few values for each, going through ten past steps rivals the pass itself. */
const SHORT_MEMORY = { steps: 5, leastCoefficients: 2 ** 14, mostValuesEach: 200 };

/**
 * A copy of the rows in single precision repays itself from so many features and products in a pass. It takes as long as
 * so many steps with one margin, and the fewer the margins, the less a large one gains.
 */
const SINGLES = {
  leastFeatures: 256,
  leastProducts: 1e6,
  steps: 8,
  bytesPerMargin: 2 ** 26,
  mostBytes: 2 ** 30,
};

/** After how many steps to make that copy, or Infinity. A guided search may be over soon. */
function stepsBeforeSingles(training: TrainingData, variables: number, isGuided: boolean): number {
  const { partitions, space, storedValues, isDense } = training;
  const margins = variables / (space.numFeatures + 1);
  const isLarge =
    space.numFeatures >= SINGLES.leastFeatures && storedValues * margins >= SINGLES.leastProducts;
  const hasRoom = 4 * storedValues <= Math.min(margins * SINGLES.bytesPerMargin, SINGLES.mostBytes);
  if (!isDense || !isLarge || !hasRoom || partitions.remote) return Infinity;
  return isGuided ? SINGLES.steps : SINGLES.steps / margins;
}

/** How many steps L-BFGS should remember on this table. */
export function memoryOf(training: TrainingData): number {
  return memoryFor(costsOf(training, 1).pass, training.space.numFeatures + 1);
}

/** Writes `share · sums + l2 · point` to `gradient`, and returns the L2 term. */
function penalise(
  sums: Float64Array,
  share: number,
  l2: Float64Array,
  point: Float64Array,
  gradient: Float64Array,
): number {
  // A plain 0 would be compiled as an integer, since the first point is all zeros.
  let value = -0;
  for (let j = 0; j < l2.length; j++) {
    const pull = l2[j] * point[j];
    value += pull * point[j];
    gradient[j] = share * sums[j] + pull;
  }
  return value / 2;
}

/**
 * Minimises the mean of a loss plus an L2 term by L-BFGS. With many coefficients, new vectors for each pass would
 * cost as much as the pass, so they are reused, and threads read and write them in place.
 */
export async function solveByLbfgs<Settings>(
  training: TrainingData,
  { task, settings }: Loss<Settings>,
  ridge: RidgeGuess,
  start: Float64Array,
  options: TrialOptions,
  precondition?: Preconditioner,
): Promise<Minimum> {
  const { partitions, storedValues } = training;
  const vectors = vectorPool(start.length, !partitions.remote);
  const slots = slotsFor(partitions, start.length);
  const share = 1 / partitions.numRows;
  const objectiveIn =
    (isSingle: boolean) =>
    async (point: Float64Array): Promise<Evaluation> => {
      const sums = await partitions.aggregate(task, { coefficients: point, settings, slots, isSingle });
      const gradient = vectors.take();
      return {
        value: sums.totals[0] * share + penalise(sums.gradient, share, ridge.l2, point, gradient),
        gradient,
      };
    };
  const isShort =
    start.length >= SHORT_MEMORY.leastCoefficients &&
    storedValues < SHORT_MEMORY.mostValuesEach * ridge.l2.length;
  const memory = isShort ? SHORT_MEMORY.steps : memoryOf(training);
  const after = stepsBeforeSingles(training, start.length, precondition !== undefined);
  const rough = { objective: objectiveIn(true), after };
  return recyclingLbfgs(
    objectiveIn(false),
    start,
    { ...options, precondition: precondition ?? ridge, memory, rough },
    vectors,
  );
}
