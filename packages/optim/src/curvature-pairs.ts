import { copyBlock } from '@kindling-ml/compute/internal';
import type { Iterate } from './problem.ts';
import { curvatureAlong, type RidgeGuess } from './ridge-guess.ts';
import { vectorKernel, type VectorFunctions } from './vector-kernel.ts';

/** Multiplies a vector by a fixed estimate of the inverse Hessian. It may change and return its argument. */
export type Preconditioner = (vector: Float64Array) => Float64Array;

interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  /** `step · change`. */
  readonly curvature: number;
}

/** The guess is raised towards its largest size in so many steps, and at most doubled. Short searches gain nothing by it. */
const BOOST_STEPS = 20;

/**
 * The last few steps and gradient changes, which stand in for the inverse Hessian. They live in a kernel's
 * memory: with many variables, the work on them rivals a pass over the rows.
 */
export class CurvaturePairs {
  readonly #capacity: number;
  readonly #precondition: Preconditioner | undefined;
  readonly #kernels: VectorFunctions;
  readonly #direction: Float64Array;
  readonly #spare: Float64Array;
  readonly #mask: Float64Array;
  /** With a ridge guess: its penalties, and its inverse. */
  readonly #ridge: { readonly l2: Float64Array; readonly inverse: Float64Array } | undefined;
  readonly #unused: Float64Array[];
  readonly #pairs: Pair[] = [];
  /** The sizes that the last steps gave the guess. */
  #sizes: number[] = [];

  constructor(size: number, capacity: number, guess?: Preconditioner | RidgeGuess) {
    const names = Array.from({ length: 2 * capacity + 7 }, (_, i) => `vector ${i}`);
    const { exports, arrays } = vectorKernel.workspace(
      Object.fromEntries(names.map((name) => [name, [Float64Array, size] as const])),
    );
    const [l2, inverse, ...rest] = Object.values(arrays);
    [this.#direction, this.#spare, this.#mask, ...this.#unused] = rest;
    this.#kernels = exports;
    this.#capacity = capacity;
    if (typeof guess !== 'object') {
      this.#precondition = guess;
      return;
    }
    l2.set(guess.l2);
    exports.invert(inverse.byteOffset, l2.byteOffset, guess.curvature, size);
    this.#ridge = { l2, inverse };
  }

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  clear(): void {
    this.#forget(this.#pairs.length);
    this.#sizes = [];
  }

  add(from: Iterate, to: Iterate): void {
    const [step, change] = this.#unused;
    this.#subtract(step, to.point, from.point, step);
    const curvature = this.#subtract(change, to.gradient, from.gradient, step);
    if (!(curvature > 0)) return;
    this.#unused.splice(0, 2);
    if (this.#pairs.push({ step, change, curvature }) > this.#capacity) this.#forget(1);
    if (!this.#ridge) return;
    const { l2, inverse } = this.#ridge;
    const ofLoss = curvatureAlong(curvature, this.#dot(step, step, l2), this.#dot(step, step));
    if (ofLoss) this.#kernels.invert(inverse.byteOffset, l2.byteOffset, ofLoss, l2.length);
  }

  /**
   * `−H gradient` by the two-loop recursion, in an array that the next call overwrites. With `free`, it works in
   * the space of those variables alone.
   */
  descent(gradient: Float64Array, free?: Uint8Array): Float64Array {
    const direction = this.#direction;
    if (free) this.#mask.set(free);
    const mask = free && this.#mask;
    const pairs = mask
      ? this.#pairs
          .map((pair) => ({ ...pair, curvature: this.#dot(pair.step, pair.change, mask) }))
          .filter((pair, i) => pair.curvature > 1e-3 * this.#pairs[i].curvature)
      : this.#pairs;
    copyBlock(direction, gradient, 0, gradient.length);
    const last = pairs.at(-1);
    // Each update of the direction also takes the product that the next one needs.
    let product = last ? this.#dot(last.step, direction) : 0;
    const shares = new Float64Array(pairs.length);
    for (let i = pairs.length - 1; i >= 0; i--) {
      shares[i] = product / pairs[i].curvature;
      product = this.#combine(1, direction, -shares[i], pairs[i].change, pairs[i - 1]?.step, mask);
    }
    this.#applyGuess(direction);
    const scale = last ? this.#boosted(last.curvature / this.#guessedForm(last.change, mask)) : 1;
    product = this.#combine(-scale, direction, 0, direction, pairs[0]?.change, mask);
    pairs.forEach(({ step, curvature }, i) => {
      product = this.#combine(
        1,
        direction,
        -shares[i] - product / curvature,
        step,
        pairs[i + 1]?.change,
        mask,
      );
    });
    return direction;
  }

  /**
   * The usual scale of the guess fits the last step, which leans towards steep directions. The pairs deal with those, and
   * what they leave to the guess is more like the flattest of the recent steps.
   */
  #boosted(scale: number): number {
    const inverse = this.#ridge?.inverse;
    const size = inverse ? scale * Math.sqrt(this.#dot(inverse, inverse)) : scale;
    this.#sizes = [...this.#sizes, size].slice(-BOOST_STEPS);
    return scale * Math.min(1 + this.#sizes.length / BOOST_STEPS, Math.max(...this.#sizes) / size);
  }

  #applyGuess(vector: Float64Array): void {
    if (this.#ridge) this.#combine(1, vector, 0, vector, undefined, this.#ridge.inverse);
    const result = this.#precondition?.(vector) ?? vector;
    if (result !== vector) vector.set(result);
  }

  /** `vᵀ H₀ v` over the free variables, where `H₀` is the preconditioner. */
  #guessedForm(vector: Float64Array, mask?: Float64Array): number {
    if (!this.#precondition && !(mask && this.#ridge))
      return this.#dot(vector, vector, mask ?? this.#ridge?.inverse);
    this.#spare.set(vector);
    if (mask) this.#combine(1, this.#spare, 0, this.#spare, undefined, mask);
    this.#applyGuess(this.#spare);
    return this.#dot(vector, this.#spare, mask);
  }

  #forget(count: number): void {
    for (const { step, change } of this.#pairs.splice(0, count)) this.#unused.push(step, change);
  }

  /** Sets `target` to `a − b`, and returns its product with `other`. */
  #subtract(target: Float64Array, a: Float64Array, b: Float64Array, other: Float64Array): number {
    copyBlock(target, a, 0, a.length);
    copyBlock(this.#spare, b, 0, b.length);
    return this.#combine(1, target, -1, this.#spare, other);
  }

  #dot(a: Float64Array, b: Float64Array, mask?: Float64Array): number {
    return this.#kernels.dot(a.byteOffset, b.byteOffset, mask?.byteOffset ?? 0, a.length);
  }

  #combine(
    keep: number,
    target: Float64Array,
    factor: number,
    source: Float64Array,
    other: Float64Array = target,
    mask?: Float64Array,
  ): number {
    return this.#kernels.combine(
      keep,
      target.byteOffset,
      factor,
      source.byteOffset,
      other.byteOffset,
      mask?.byteOffset ?? 0,
      target.length,
    );
  }
}
