import { KindlingError } from '@kindling-ml/core';
import type { LikelihoodPass, LikelihoodSums, Movement, Predictor } from '../design/likelihood-rows.ts';
import { memoryFor } from '../lbfgs.ts';
import { addRidge, type Factors, type MatrixForm } from '../matrix-form.ts';

/**
 * The likelihood of a model with one linear predictor. A point holds the scaled coefficients, then the
 * intercept, then any variables of the model's own.
 */
export interface Likelihood<Sums extends LikelihoodSums = LikelihoodSums> {
  readonly predictor: Predictor;
  /** How its Hessians are stored, if not whole. */
  readonly form?: MatrixForm;
  /** One row in this many is enough for a rough Hessian. See {@link sampleStride}. */
  readonly stride: number;
  /** Whether a Hessian from rounded rows saves time. See `suitsRounding`. */
  readonly rounds?: boolean;
  /** Set where Hessians are so costly that a search without them is tried first, unless there is a `stride`. See {@link trialOf}. */
  readonly trial?: Trial;
  /** How many steps a search without Hessians remembers. */
  readonly memory?: number;
  /** Points to start from, the best first. The first at which the likelihood is finite is used. */
  readonly starts: readonly (() => Float64Array | Promise<Float64Array>)[];
  /** A value that is not finite marks a point outside the model's range. */
  evaluate(pass: LikelihoodPass): Promise<Sums>;
  /** Adds `½ Σ l2[j] point[j]²`. It may follow the sum of the working weights, and the fit is then a fixed point. */
  l2?(weight: number): Float64Array;
  /** What a direction does to the rows, which tells whether they gain without end, or do not move at all. */
  movement(direction: Float64Array): Promise<Movement>;
}

export interface Trial {
  /** A start that takes no Hessian to find. */
  readonly start: Float64Array;
  /** The most steps of L-BFGS before it takes a Hessian to guide it. */
  readonly steps: number;
  readonly numRows: number;
}

export interface LikelihoodOptions {
  readonly maxIter: number;
  /** The fit has converged when the next step would change it by less than this, relative to its error. */
  readonly tol: number;
  readonly onIteration?: (iteration: number, value: number) => void;
}

export interface LikelihoodFit<Sums extends LikelihoodSums = LikelihoodSums> {
  readonly point: Float64Array;
  /** The final pass at `point`, without the penalty. */
  readonly sums: Sums;
  /** The factors of the penalised Hessian there, if the solver forms one. */
  readonly factors?: Factors;
  readonly iterations: number;
  readonly converged: boolean;
  /** The features that are constant or depend on earlier ones. Their coefficients are 0. */
  readonly aliased: readonly number[];
  /** If the likelihood has no maximum: the features whose coefficients grow without end, which may be none. */
  readonly separating?: readonly number[];
}

/** A Hessian from this many rows per variable gives steps that are good to about 5%. */
const SAMPLE_ROWS_PER_VARIABLE = 600;
/** A smaller table is still thinned, up to this stride, for as long as the steps stay good to about 20%. */
const SMALL_SAMPLE = { rowsPerVariable: 80, stride: 16 };
/** With fewer features, or sparse ones, a Hessian costs little more than a gradient. */
const LEAST_SAMPLED_FEATURES = 8;
const LEAST_STRIDE = 4;

/** How thinly to sample the rows for a rough Hessian: 1 where sampling would not pay. */
export function sampleStride(numRows: number, numFeatures: number, isDense: boolean): number {
  const rows = numRows / (numFeatures + 1);
  const stride = Math.floor(
    Math.max(
      rows / SAMPLE_ROWS_PER_VARIABLE,
      Math.min(rows / SMALL_SAMPLE.rowsPerVariable, SMALL_SAMPLE.stride),
    ),
  );
  return isDense && numFeatures >= LEAST_SAMPLED_FEATURES && stride >= LEAST_STRIDE ? stride : 1;
}

/** A trial is made where scoring takes so long, and as long as so many passes. Its plain steps get this share of that. */
const TRIAL = { leastNanoseconds: 2e8, leastPasses: 80, share: 1 / 6, leastSteps: 40, mostSteps: 400 };

function passNanoseconds(size: number, numRows: number, isDense: boolean): number {
  return numRows * (isDense ? 30 + 0.7 * size : 100) + 50 * size;
}

/** {@link Likelihood.memory} for so many variables. */
export function likelihoodMemory(size: number, numRows: number, isDense: boolean): number {
  return memoryFor(passNanoseconds(size, numRows, isDense), size);
}

/** The trial for a table whose Hessians come from all its rows, if one is worth the risk. */
export function trialOf(start: Float64Array, numRows: number, isDense: boolean): Trial | undefined {
  const size = start.length;
  const pass = passNanoseconds(size, numRows, isDense);
  // For some six iterations.
  const scoring = numRows * (isDense ? 0.25 * size ** 2 : 7000) + size ** 3;
  if (scoring < Math.max(TRIAL.leastNanoseconds, TRIAL.leastPasses * pass)) return undefined;
  const steps = Math.min(
    Math.max(Math.floor((TRIAL.share * scoring) / pass), TRIAL.leastSteps),
    TRIAL.mostSteps,
  );
  return { start, steps, numRows };
}

/** Far below any curvature that matters, and far above what rounding leaves of a constant column's. */
const SAMPLE_RIDGE = 1e-9;

/**
 * The penalty for a fit to a sample of this `weight`, on the first `numFeatures` of its variables. A rare level that the
 * sample lacks is a constant there. Left free, it would stand in for the intercept, and so be wild in its own rows.
 */
export function sampleRidge(l2: Float64Array, numFeatures: number, weight: number): Float64Array {
  return l2.map((penalty, j) => (j < numFeatures ? penalty + SAMPLE_RIDGE * weight : penalty));
}

/** Sums with `½ Σ l2[j] point[j]²` added. They are copies. */
export function penalised(
  sums: LikelihoodSums,
  point: Float64Array,
  l2?: Float64Array,
  form?: MatrixForm,
): LikelihoodSums {
  const [gradient, hessian] = [sums.gradient.slice(), sums.hessian.slice()];
  const ridge = l2 ? addRidge(l2, point, gradient, hessian.length > 0 ? hessian : undefined, form) : 0;
  return { value: sums.value + ridge, gradient, hessian, weight: sums.weight };
}

export function noStart(): KindlingError {
  return new KindlingError(
    'FIT_FAILED',
    'No starting coefficients give every row a possible mean and a finite likelihood. Fit an intercept, use the log link, or look for extreme features, labels and offsets.',
  );
}

/** Finds the sum of working weights that gives itself back, by the secant method on its logarithm. */
export class WeightSearch {
  weight: number;
  #last: { readonly log: number; readonly gap: number } | undefined;

  constructor(weight: number) {
    this.weight = weight;
  }

  /** Takes the sum that a fit with `weight` gave, and moves on unless it is within `tol`. */
  isSettledBy(found: number, tol: number): boolean {
    const [log, gap] = [Math.log(this.weight), Math.log(found / this.weight)];
    if (!(Math.abs(gap) > tol && Number.isFinite(gap))) return true;
    const stretch = this.#last ? (log - this.#last.log) / (this.#last.gap - gap) : 1;
    this.#last = { log, gap };
    this.weight *= Math.exp(gap * (stretch > 0 ? Math.min(stretch, 8) : 1));
    return false;
  }
}
