import { KindlingError } from '@kindling-ml/core';

/** A smooth function's value and gradient at one point. A value that is not finite means "step back". */
export interface Evaluation {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** The function to minimise. It must leave `point` as it is, and return a new gradient each time. */
export type Objective = (point: Float64Array) => Evaluation | Promise<Evaluation>;

/** What may be added to a smooth function. Each array has one entry per variable. */
export interface Constraints {
  /** Adds `Σ l1[j] |x[j]|` to the objective. */
  readonly l1?: Float64Array;
  /** Bounds, which may be infinite. */
  readonly lower?: Float64Array;
  readonly upper?: Float64Array;
}

export interface MinimizeOptions extends Constraints {
  readonly maxIter: number;
  /** The relative progress below which the search has converged. 0 runs until rounding stops it. */
  readonly tol: number;
  /** Called with the objective at the start (iteration 0) and after each step. It may throw, to cancel. */
  readonly onIteration?: (iteration: number, value: number) => void;
}

/** Where a search ended. Values include the L1 term. */
export interface Minimum {
  readonly point: Float64Array;
  readonly value: number;
  /** The objective at the start and after each step. */
  readonly history: number[];
  readonly iterations: number;
  /** False if it ran out of iterations, or found no way down from a point that is not a minimum. */
  readonly converged: boolean;
}

/** A point with the smooth part's gradient there, and the whole objective's value. */
export interface Iterate extends Evaluation {
  readonly point: Float64Array;
}

/** Relative differences of an objective below this are the rounding of its sum over rows. */
export const VALUE_NOISE: number = 1e-13;

export function dot(a: Float64Array, b: Float64Array): number {
  return dotAt(a, 0, b, 0, a.length);
}

/** `Σ a[i + k] b[j + k]` over `count` terms. */
export function dotAt(a: Float64Array, i: number, b: Float64Array, j: number, count: number): number {
  // Two running sums, so that each addition need not wait for the last.
  let even = count & 1 ? a[i] * b[j] : 0;
  let odd = 0;
  for (let k = count & 1; k < count; k += 2) {
    even += a[i + k] * b[j + k];
    odd += a[i + k + 1] * b[j + k + 1];
  }
  return even + odd;
}

/** `target += factor · source`. */
export function addScaled(target: Float64Array, factor: number, source: Float64Array): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
  return target;
}

/** `a + factor · b`, in `target` or else as a new array. */
export function plusScaled(
  a: Float64Array,
  factor: number,
  b: Float64Array,
  target: Float64Array = new Float64Array(a.length),
): Float64Array {
  for (let i = 0; i < a.length; i++) target[i] = a[i] + factor * b[i];
  return target;
}

export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

export function scaleBy(values: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
  return values;
}

export function isConstrained({ l1, lower, upper }: Constraints): boolean {
  return Boolean(l1 ?? lower ?? upper);
}

export function l1Term(point: Float64Array, { l1 }: Constraints): number {
  let sum = 0;
  if (l1) for (let j = 0; j < point.length; j++) sum += l1[j] * Math.abs(point[j]);
  return sum;
}

/** Moves a point, in place, to the nearest one within the bounds. */
export function clampToBounds(point: Float64Array, { lower, upper }: Constraints): Float64Array {
  if (lower) for (let j = 0; j < point.length; j++) if (point[j] < lower[j]) point[j] = lower[j];
  if (upper) for (let j = 0; j < point.length; j++) if (point[j] > upper[j]) point[j] = upper[j];
  return point;
}

export function isFiniteAt({ value, gradient }: Evaluation): boolean {
  return Number.isFinite(value) && Number.isFinite(largestMagnitude(gradient));
}

export function requireFiniteStart(start: Evaluation): void {
  if (isFiniteAt(start)) return;
  throw new KindlingError(
    'FIT_FAILED',
    'The objective is not finite where the search starts. Look for extreme values in the data, and rescale them.',
  );
}

/** The objective after each step of a search, reported as it goes. */
export class History {
  readonly values: number[] = [];
  readonly #options: MinimizeOptions;
  readonly #firstValue: number | undefined;

  /** `firstValue` is where an earlier search began, if this one goes on from it. */
  constructor(options: MinimizeOptions, firstValue?: number) {
    this.#options = options;
    this.#firstValue = firstValue;
  }

  get iterations(): number {
    return this.values.length - 1;
  }

  get isExhausted(): boolean {
    return this.iterations >= this.#options.maxIter;
  }

  /** What progress is relative to. The floor lets an objective whose minimum is 0 converge. */
  get scale(): number {
    return Math.max(
      Math.abs(this.values[this.iterations]),
      1e-6 * Math.abs(this.#firstValue ?? this.values[0]),
    );
  }

  record(value: number): void {
    this.values.push(value);
    this.#options.onIteration?.(this.iterations, value);
  }

  finish(point: Float64Array, converged: boolean): Minimum {
    const { values: history, iterations } = this;
    return { point, value: history[iterations], history, iterations, converged };
  }
}
