import type { FitContext } from '@kindling-ml/core';
import type { CurvedEvaluation, MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { Rounding, addRidge, scaleBy, suitsRounding, type MatrixForm } from '@kindling-ml/optim/internal';
import type { LossRequest, LossTask } from './passes.ts';
import type { TrainingData } from './training-data.ts';

/** A loss, with what turns its Gram matrices into one Hessian if there are several. */
export interface Loss<Settings> {
  readonly task: LossTask<Settings>;
  readonly settings: Settings;
  readonly hessianOf?: (grams: Float64Array) => Float64Array;
  /** How the partitions were prepared to store its Gram matrix, if not whole. */
  readonly form?: MatrixForm;
  /** How many of the last variables that Hessian cannot tell from the others. */
  readonly redundant?: number;
}

export type PassOptions = Pick<LossRequest<unknown>, 'gram' | 'stride' | 'thinning'>;

/** The weighted mean of a loss plus an L2 term, in one pass. Variables that are not coefficients come last. */
export async function evaluateLoss<Settings>(
  { partitions }: TrainingData,
  { task, settings, hessianOf, form }: Loss<Settings>,
  l2: Float64Array,
  point: Float64Array,
  options: PassOptions = {},
): Promise<CurvedEvaluation> {
  const sums = await partitions.aggregate(task, { ...options, coefficients: point, settings });
  const share = (options.stride ?? 1) / partitions.numRows;
  let { gradient } = sums;
  if (sums.totals.length > 1) {
    gradient = new Float64Array(point.length);
    gradient.set(sums.gradient);
    gradient.set(sums.totals.subarray(1), sums.gradient.length);
  }
  scaleBy(gradient, share);
  const grams = options.gram && scaleBy(sums.gram, 1 / sums.curvedRows);
  const hessian = grams && hessianOf ? hessianOf(grams) : grams;
  return { value: sums.totals[0] * share + addRidge(l2, point, gradient, hessian, form), gradient, hessian };
}

/** A narrower table's Hessians, which come from few of its rows, take too little of a fit to be worth rounding. */
const LEAST_ROUNDED_FEATURES = 64;

/** {@link evaluateLoss} for the passes of one fit. Where it is quicker, their Hessians come from rounded rows. */
export function roundingEvaluator<Settings>(
  training: TrainingData,
  loss: Loss<Settings>,
  l2: Float64Array,
  mayRound: boolean = true,
): (point: Float64Array, options: PassOptions) => Promise<CurvedEvaluation> {
  const { partitions, space, isDense } = training;
  const rounding = new Rounding(
    mayRound &&
      space.numFeatures >= LEAST_ROUNDED_FEATURES &&
      suitsRounding(partitions.numRows, space.numFeatures, isDense),
    loss.redundant,
  );
  return (point, options) => {
    const run = (isRounded: boolean): Promise<CurvedEvaluation> =>
      evaluateLoss(training, loss, l2, point, isRounded ? { ...options, gram: 'integer' } : options);
    return options.gram ? rounding.pass((options.stride ?? 1) > 1, run) : run(false);
  };
}

/** Past this many variables, factorising a Hessian at every step costs more than any data can repay. */
const MOST_NEWTON_VARIABLES = 1500;

/** Rough nanoseconds: for one pass, and for the few Hessians and ten factorisations of Newton's method. */
export function costsOf(training: TrainingData, margins: number): { pass: number; newton: number } {
  const { numRows } = training.partitions;
  const variables = margins * (training.space.numFeatures + 1);
  const perRow = training.storedValues / numRows;
  const pass = numRows * margins * (10 + perRow * (training.isDense ? 0.7 : 3));
  const hessian =
    (numRows * Math.max(2, margins * (margins - 1)) * perRow ** 2 * (training.isDense ? 0.12 : 1.2)) / 4;
  return { pass, newton: variables <= MOST_NEWTON_VARIABLES ? 3 * hessian + 0.5 * variables ** 3 : Infinity };
}

/** Whether Newton's method should beat a hundred or so passes of L-BFGS. A small problem takes it for its accuracy. */
export function suitsNewton(training: TrainingData, margins: number): boolean {
  const { pass, newton } = costsOf(training, margins);
  return newton <= 150 * pass + 2e7;
}

interface Limits {
  readonly maxIter: number;
  readonly tol: number;
}

/** An optimiser's options from an estimator's params, with progress reports. */
export function searchOptions({ maxIter, tol }: Limits, context: FitContext): MinimizeOptions {
  return {
    maxIter,
    tol,
    onIteration: (iteration, loss) => context.progress({ iteration, total: maxIter, loss }),
  };
}

export function warnUnlessConverged(minimum: Minimum, { maxIter }: Limits, context: FitContext): void {
  if (minimum.converged) return;
  context.warn(
    'NOT_CONVERGED',
    minimum.iterations >= maxIter
      ? `the fit did not converge in ${maxIter} iterations. Raise maxIter, regParam or tol.`
      : `the fit stalled after ${minimum.iterations} iterations, short of its tolerance. Raise regParam or tol, or drop nearly collinear features.`,
  );
}
