// Decides whether a fit tries the dual ascent before the method of multipliers. Both reach the same minimum.
import type { TrainingData } from '../fitting/training-data.ts';

/** With fewer variables, Newton's method is quick enough, and it ends nearer the minimum. */
const LEAST_VARIABLES = 128;
/** On dense rows the ascent wins only if they are few, under a penalty that keeps each row's effect on itself small. */
const DENSE = { mostRowsPerVariable: 100, mostSelfEffect: 10 };
/** How long the ascent may stall at least, by the method that would take over. */
const PATIENCE = { newton: 25, lbfgs: 150 };
/** The ascent must cut its gap tenfold about so many times, and may spend on each that part of Newton's time. */
const STAGES = 6;
/** What a sweep takes for each stored value. */
const SWEEP_NANOSECONDS = { dense: 1, sparse: 6 };
/** Rare features enter the hinge's corner a few at a time, so a wide table takes about so many of Newton's steps. */
const NEWTON_STEPS = 50;

/** Rough times of both methods, in sweeps over the rows. They were fitted to tables of one-hot columns. */
function sweepsOf(
  { storedValues, isDense }: TrainingData,
  variables: number,
  selfEffect: number,
): { ascent: number; newton: number } {
  const sweep = storedValues * SWEEP_NANOSECONDS[isDense ? 'dense' : 'sparse'];
  const step = 0.04 * variables ** 3 + 15 * variables ** 2;
  return { ascent: 8 + selfEffect * (3 + variables / 100), newton: 4 + (NEWTON_STEPS * step) / sweep };
}

/** The patience to give the ascent, or undefined if Newton's method should be quicker. */
export function patienceOfAscent(
  training: TrainingData,
  variables: number,
  selfEffect: number,
  usesNewton: boolean,
): number | undefined {
  if (!usesNewton) return PATIENCE.lbfgs;
  const { ascent, newton } = sweepsOf(training, variables, selfEffect);
  const isQuicker = training.isDense
    ? training.partitions.numRows <= DENSE.mostRowsPerVariable * variables &&
      selfEffect <= DENSE.mostSelfEffect
    : ascent < newton;
  return variables >= LEAST_VARIABLES && isQuicker ? Math.max(PATIENCE.newton, newton / STAGES) : undefined;
}
