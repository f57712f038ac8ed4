// Decides which solvers a fit tries, and for how long. All reach the same minimum. The times are rough nanoseconds,
// fitted to tables of one-hot columns and of correlated measures.
import type { Patience } from '../ascent/ascend.ts';
import { costsOf, suitsNewton } from '../fitting/objective.ts';
import { stepsBeforeGuide } from '../fitting/stages.ts';
import type { TrainingData } from '../fitting/training-data.ts';

/** With fewer variables, the method of multipliers is quick enough, and it ends nearer the minimum. */
const LEAST_VARIABLES = { ascent: 128, interior: 64 };
/** On dense rows the ascent wins only if they are few, under a penalty that keeps each row's effect on itself small. */
const DENSE = { mostRowsPerVariable: 100, mostSelfEffect: 100 };
/** How long the ascent may stall at least, by the method that would take over. */
const PATIENCE = { newton: 25, lbfgs: 600 };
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

/** Under a typical penalty below this, the ascent is slow unless a plane nearly separates the classes. */
const WEAK_PENALTY = 2e-4;
/** From so many rows per variable, L-BFGS can skip most of them, and so does better there. */
const LONG_TABLE = { dense: 4, sparse: 8 };
/** How many passes it takes to six digits, and how many more on a square table. It must clearly beat interior points. */
const LBFGS_PASSES = { least: 150, ofSquare: 4000, shareOfInterior: 0.6 };
/**
 * The ascent's first iteration is about a sixth of its work, and so shows whether to go on. It may read each row so many
 * times, and more on a square table, or take a part of the interior-point method's time. A later one may take longer.
 */
const FIRST_VISITS = { dense: 20, sparse: 45, ofSquare: 300, inInterior: 8 };
const LATER_VISITS = 3;
/** How many passes L-BFGS may take before the ascent has another turn. */
const MOST_TRIAL_PASSES = 1500;
/** A fit by L-BFGS takes hundreds of steps, so it can afford a guide that costs as much as so many. */
const MOST_GUIDE_STEPS = 300;

/** `passes` counts those over all the rows. Without that limit, the method of multipliers goes on to the end. */
export type Stage =
  | { readonly method: 'ascent'; readonly patience: Patience }
  | { readonly method: 'multipliers'; readonly passes?: number }
  | { readonly method: 'interior' };

export interface Plan {
  /** Whether the method of multipliers takes Newton's steps, rather than those of L-BFGS. */
  readonly usesNewton: boolean;
  /** Whether a Gram matrix may guide L-BFGS. */
  readonly mayGuide: boolean;
  /** Each takes over if the one before did not converge. */
  readonly stages: readonly Stage[];
}

interface Problem {
  readonly training: TrainingData;
  readonly variables: number;
  /** Undefined if the ascent cannot take the rows. */
  readonly selfEffect: number | undefined;
  readonly tol: number;
}

const MULTIPLIERS: Stage = { method: 'multipliers' };
const INTERIOR: Stage = { method: 'interior' };

function ascentWith(later: number, first: number = later): Stage {
  return { method: 'ascent', patience: { first, later } };
}

const layoutOf = ({ isDense }: TrainingData): 'dense' | 'sparse' => (isDense ? 'dense' : 'sparse');
const factorisingTime = (variables: number): number => 0.04 * variables ** 3 + 15 * variables ** 2;

const sweepTime = (training: TrainingData): number =>
  training.storedValues * SWEEP_NANOSECONDS[layoutOf(training)];

function interiorTime({ training, variables }: Problem): number {
  const { numRows } = training.partitions;
  const products = (INTERIOR_NANOSECONDS[layoutOf(training)] * training.storedValues ** 2) / numRows;
  return STEPS.interior * (factorisingTime(variables) + numRows * INTERIOR_NANOSECONDS.row + products);
}

function stagesWithLbfgs(problem: Problem): Stage[] {
  const { training, variables, selfEffect, tol } = problem;
  const { pass, newton } = costsOf(training, 1);
  const hasInterior = newton < Infinity;
  const interior = interiorTime(problem);
  // L-BFGS may need a few hundred passes or tens of thousands, so it is given the time that is sure to do.
  const passes = hasInterior ? interior / pass : MOST_TRIAL_PASSES;
  const trial: Stage = { method: 'multipliers', passes };
  const last = hasInterior ? [INTERIOR, MULTIPLIERS] : [MULTIPLIERS];
  if (!selfEffect) return hasInterior ? [trial, ...last] : last;

  const layout = layoutOf(training);
  const squareness = variables / training.partitions.numRows;
  const quick = FIRST_VISITS[layout] + FIRST_VISITS.ofSquare * squareness;
  const first = Math.max(quick, interior / sweepTime(training) / FIRST_VISITS.inInterior);
  const ascent = hasInterior ? ascentWith(LATER_VISITS * first, first) : ascentWith(PATIENCE.lbfgs);
  const likelyPasses = (LBFGS_PASSES.least + LBFGS_PASSES.ofSquare * squareness) * (Math.log10(tol) / 6) ** 2;
  const suitsTrial =
    selfEffect / squareness > 1 / WEAK_PENALTY &&
    (hasInterior
      ? likelyPasses < LBFGS_PASSES.shareOfInterior * passes
      : squareness <= 1 / LONG_TABLE[layout]);
  return suitsTrial ? [ascentWith(PATIENCE.lbfgs, quick), trial, ascent, ...last] : [ascent, ...last];
}

function stagesWithNewton(problem: Problem): Stage[] {
  const { training, variables, selfEffect } = problem;
  const { isDense, partitions } = training;
  const [factorising, interior] = [factorisingTime(variables), interiorTime(problem)];
  const suitsInterior =
    variables >= LEAST_VARIABLES.interior && interior < STEPS.weakMultipliers * factorising;
  const last = suitsInterior ? [INTERIOR, MULTIPLIERS] : [MULTIPLIERS];
  if (!selfEffect || variables < LEAST_VARIABLES.ascent) return last;
  const sweep = sweepTime(training);
  const newtonSweeps = suitsInterior ? interior / sweep : 4 + (STEPS.multipliers * factorising) / sweep;
  const isQuicker = isDense
    ? partitions.numRows <= DENSE.mostRowsPerVariable * variables && selfEffect <= DENSE.mostSelfEffect
    : 8 + selfEffect * (3 + variables / 100) < newtonSweeps;
  return isQuicker ? [ascentWith(Math.max(PATIENCE.newton, newtonSweeps / STAGES)), ...last] : last;
}

export function planOf(problem: Problem): Plan {
  const { training } = problem;
  const usesNewton = suitsNewton(training, 1);
  return {
    usesNewton,
    mayGuide: !usesNewton && stepsBeforeGuide(training, 1) <= MOST_GUIDE_STEPS,
    stages: (usesNewton ? stagesWithNewton : stagesWithLbfgs)(problem),
  };
}
