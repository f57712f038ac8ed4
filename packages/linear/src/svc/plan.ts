// Decides which solvers a fit tries, and for how long. All reach the same minimum. The times are rough nanoseconds,
// fitted to tables of one-hot columns and of correlated measures.
import { costsOf, suitsNewton } from '../fitting/objective.ts';
import type { TrainingData } from '../fitting/training-data.ts';

/** With fewer variables, the method of multipliers is quick enough, and it ends nearer the minimum. */
const LEAST_VARIABLES = { ascent: 128, interior: 64 };
/** On dense rows the ascent wins only if they are few, under a penalty that keeps each row's effect on itself small. */
const DENSE = { mostRowsPerVariable: 100, mostSelfEffect: 100 };
/** How long the ascent may stall at least, by the method that would take over. */
const PATIENCE = { newton: 25, interior: 150, lbfgs: 600 };
/** The ascent must cut its gap tenfold about so many times, and may spend on each that part of Newton's time. */
const STAGES = 6;
/** What a sweep takes for each stored value. */
const SWEEP_NANOSECONDS = { dense: 1, sparse: 6 };
/**
 * Rare features enter the hinge's corner a few at a time, so on a wide table the method of multipliers factorises
 * about so many Hessians, and more under a penalty too weak for the ascent.
 */
const STEPS = { multipliers: 50, weakMultipliers: 110, interior: 20 };
/** What a row adds to an interior step: by itself, and for each pair of its stored values. */
const INTERIOR_NANOSECONDS = { row: 40, dense: 0.035, sparse: 0.7 };

/** Under a typical penalty below this, L-BFGS comes near the minimum but can hardly ever show that it has. */
const LEAST_LBFGS_PENALTY = 2e-4;
/** With fewer rows than this, the classes can often be separated, and the ascent is quick under any penalty. */
const SEPARABLE_ROWS_PER_VARIABLE = 4;

export interface Plan {
  /** If the fit begins with the ascent: how long that may stall. */
  readonly patience?: number;
  /** Whether the method of multipliers takes Newton's steps, rather than those of L-BFGS. */
  readonly usesNewton: boolean;
  /** After how many steps of L-BFGS the interior-point method takes over: 0 to come first, or Infinity for never. */
  readonly interiorAfter: number;
}

/** `selfEffect` is undefined if the ascent cannot take the rows. */
export function planOf(training: TrainingData, variables: number, selfEffect: number | undefined): Plan {
  const { storedValues, isDense } = training;
  const { numRows } = training.partitions;
  const layout = isDense ? 'dense' : 'sparse';
  const factorising = 0.04 * variables ** 3 + 15 * variables ** 2;
  const rows =
    numRows * INTERIOR_NANOSECONDS.row + (INTERIOR_NANOSECONDS[layout] * storedValues ** 2) / numRows;
  const interior = STEPS.interior * (factorising + rows);

  if (!suitsNewton(training, 1)) {
    // L-BFGS may need a few hundred passes or tens of thousands, so it is given the time that is sure to do.
    const { pass, newton } = costsOf(training, 1);
    const isHopeless = selfEffect !== undefined && variables / (selfEffect * numRows) < LEAST_LBFGS_PENALTY;
    if (newton === Infinity)
      return { patience: selfEffect && PATIENCE.lbfgs, usesNewton: false, interiorAfter: Infinity };
    const plan = { usesNewton: false, interiorAfter: isHopeless ? 0 : interior / pass };
    const skipsAscent = isHopeless && isDense && numRows > SEPARABLE_ROWS_PER_VARIABLE * variables;
    return skipsAscent ? plan : { ...plan, patience: selfEffect && PATIENCE.interior };
  }
  const suitsInterior =
    variables >= LEAST_VARIABLES.interior && interior < STEPS.weakMultipliers * factorising;
  const plan = { usesNewton: true, interiorAfter: suitsInterior ? 0 : Infinity };
  if (!selfEffect || variables < LEAST_VARIABLES.ascent) return plan;
  const sweep = storedValues * SWEEP_NANOSECONDS[layout];
  const newtonSweeps = suitsInterior ? interior / sweep : 4 + (STEPS.multipliers * factorising) / sweep;
  const isQuicker = isDense
    ? numRows <= DENSE.mostRowsPerVariable * variables && selfEffect <= DENSE.mostSelfEffect
    : 8 + selfEffect * (3 + variables / 100) < newtonSweeps;
  return isQuicker ? { ...plan, patience: Math.max(PATIENCE.newton, newtonSweeps / STAGES) } : plan;
}
