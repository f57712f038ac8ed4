import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../kernels/vectors.ts?wasm';
import type { Iterate } from './problem.ts';

/** Multiplies a vector by a fixed estimate of the inverse Hessian. It may change and return its argument. */
export type Preconditioner = (vector: Float64Array) => Float64Array;

interface Kernels {
  dot(a: number, b: number, mask: number, count: number): number;
  combine(keep: number, target: number, factor: number, source: number, mask: number, count: number): void;
}

interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  /** `step · change`. */
  readonly curvature: number;
}

const kernel = new Kernel<Kernels>(wasm);

/**
 * The last few steps and gradient changes, which stand in for the inverse Hessian. They live in a kernel's
 * memory: with many variables, the work on them rivals a pass over the rows.
 */
export class CurvaturePairs {
  readonly #capacity: number;
  readonly #precondition: Preconditioner | undefined;
  readonly #kernels: Kernels;
  readonly #direction: Float64Array;
  readonly #spare: Float64Array;
  readonly #mask: Float64Array;
  readonly #unused: Float64Array[];
  readonly #pairs: Pair[] = [];

  constructor(size: number, capacity: number, precondition?: Preconditioner) {
    const names = Array.from({ length: 2 * capacity + 5 }, (_, i) => `vector ${i}`);
    const { exports, arrays } = kernel.workspace(
      Object.fromEntries(names.map((name) => [name, [Float64Array, size] as const])),
    );
    [this.#direction, this.#spare, this.#mask, ...this.#unused] = Object.values(arrays);
    this.#kernels = exports;
    this.#capacity = capacity;
    this.#precondition = precondition;
  }

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  clear(): void {
    this.#forget(this.#pairs.length);
  }

  add(from: Iterate, to: Iterate): void {
    const [step, change] = this.#unused;
    this.#subtract(step, to.point, from.point);
    this.#subtract(change, to.gradient, from.gradient);
    const curvature = this.#dot(step, change);
    if (!(curvature > 0)) return;
    this.#unused.splice(0, 2);
    if (this.#pairs.push({ step, change, curvature }) > this.#capacity) this.#forget(1);
  }

  /** `−H gradient` by the two-loop recursion. With `free`, it works in the space of those variables alone. */
  descent(gradient: Float64Array, free?: Uint8Array): Float64Array {
    const direction = this.#direction;
    if (free) this.#mask.set(free);
    const mask = free && this.#mask;
    const pairs = mask
      ? this.#pairs
          .map((pair) => ({ ...pair, curvature: this.#dot(pair.step, pair.change, mask) }))
          .filter((pair, i) => pair.curvature > 1e-3 * this.#pairs[i].curvature)
      : this.#pairs;
    direction.set(gradient);
    const shares = new Float64Array(pairs.length);
    for (let i = pairs.length - 1; i >= 0; i--) {
      shares[i] = this.#dot(pairs[i].step, direction) / pairs[i].curvature;
      this.#combine(1, direction, -shares[i], pairs[i].change, mask);
    }
    this.#applyGuess(direction);
    const last = pairs.at(-1);
    this.#combine(
      last ? last.curvature / this.#guessedForm(last.change, mask) : 1,
      direction,
      0,
      direction,
      mask,
    );
    pairs.forEach(({ step, change, curvature }, i) => {
      this.#combine(1, direction, shares[i] - this.#dot(change, direction) / curvature, step, mask);
    });
    this.#combine(-1, direction, 0, direction);
    return direction.slice();
  }

  #applyGuess(vector: Float64Array): void {
    const result = this.#precondition?.(vector) ?? vector;
    if (result !== vector) vector.set(result);
  }

  /** `vᵀ H₀ v` over the free variables, where `H₀` is the preconditioner. */
  #guessedForm(vector: Float64Array, mask?: Float64Array): number {
    this.#spare.fill(0);
    this.#combine(1, this.#spare, 1, vector, mask);
    this.#applyGuess(this.#spare);
    return this.#dot(vector, this.#spare, mask);
  }

  #forget(count: number): void {
    for (const { step, change } of this.#pairs.splice(0, count)) this.#unused.push(step, change);
  }

  #subtract(target: Float64Array, a: Float64Array, b: Float64Array): void {
    target.set(a);
    this.#spare.set(b);
    this.#combine(1, target, -1, this.#spare);
  }

  #dot(a: Float64Array, b: Float64Array, mask?: Float64Array): number {
    return this.#kernels.dot(a.byteOffset, b.byteOffset, mask?.byteOffset ?? 0, a.length);
  }

  #combine(
    keep: number,
    target: Float64Array,
    factor: number,
    source: Float64Array,
    mask?: Float64Array,
  ): void {
    this.#kernels.combine(
      keep,
      target.byteOffset,
      factor,
      source.byteOffset,
      mask?.byteOffset ?? 0,
      target.length,
    );
  }
}
