// Where Hessians are costly, a fit begins with the cheapest method, and moves on when that gains too slowly: from
// plain L-BFGS, to L-BFGS that one Gram matrix guides past correlated features, to Newton's method.
import type { MinimizeOptions, Minimum } from '@kindling-ml/optim';
import type { TrialOptions } from '@kindling-ml/optim/internal';
import { costsOf } from './objective.ts';
import type { TrainingData } from './training-data.ts';

/** A method, and the most iterations that it is worth unless it is the last. */
export interface Stage {
  readonly budget: number;
  search(start: Float64Array, options: TrialOptions): Promise<Minimum>;
}

/** With fewer iterations than this to spend, a method cannot show whether it is quick. */
const LEAST_BUDGET = 15;
/** So many are kept for the methods that come later. */
const RESERVE = 25;
/** A quicker Newton's method is not worth trying to avoid. A slower one is worth this share of its time. */
const NEWTON = { leastNanoseconds: 2e8, share: 1 / 3 };
/** A guide pays for so many features, and for as many rows for each. It leaves about so many steps. */
const GUIDE = { mostFeatures: 2048, leastRowsPerFeature: 2, steps: 12 };

/** How many steps of L-BFGS to risk before Newton's method. It is 0 if it is not worth trying. */
export function stepsBeforeNewton(training: TrainingData, margins: number, maxIter: number): number {
  const { pass, newton } = costsOf(training, margins);
  const steps = Math.min(Math.floor((NEWTON.share * newton) / pass), maxIter - RESERVE);
  return newton >= NEWTON.leastNanoseconds && steps >= LEAST_BUDGET ? steps : 0;
}

/** How many plain steps take as long as a guide and its steps. Infinity where there can be no guide. */
export function stepsBeforeGuide(training: TrainingData, margins: number): number {
  const { partitions, space, storedValues, isDense } = training;
  const size = space.numFeatures;
  if (size > GUIDE.mostFeatures || partitions.numRows < GUIDE.leastRowsPerFeature * size) return Infinity;
  // Rough nanoseconds, for the Gram matrix and its factors, and for a step's solves.
  const gram = (storedValues ** 2 / partitions.numRows) * (isDense ? 0.025 : 0.6) + 0.12 * size ** 3;
  const solves = 8 * margins * size ** 2;
  return Math.ceil(GUIDE.steps + (gram + GUIDE.steps * solves) / costsOf(training, margins).pass);
}

/** Runs the stages in turn until one converges, as one run of iterations. */
export async function inStages(
  stages: readonly Stage[],
  start: Float64Array,
  options: MinimizeOptions,
): Promise<Minimum> {
  let reached: Minimum | undefined;
  for (const [i, { budget, search }] of stages.entries()) {
    const history = reached?.history ?? [];
    const done = reached?.iterations ?? 0;
    const isLast = i === stages.length - 1;
    const maxIter = isLast ? options.maxIter - done : Math.min(budget, options.maxIter - done - RESERVE);
    if (!isLast && maxIter < LEAST_BUDGET) continue;
    // A stage starts where the one before it ended, which has been reported.
    const first = Number(reached !== undefined);
    const found = await search(reached?.point ?? start, {
      ...options,
      maxIter,
      givesUpEarly: !isLast,
      onIteration: (step, value) => step >= first && options.onIteration?.(done + step, value),
    });
    reached = {
      ...found,
      history: [...history, ...found.history.slice(first)],
      iterations: done + found.iterations,
    };
    if (found.converged) break;
  }
  return reached as Minimum;
}
