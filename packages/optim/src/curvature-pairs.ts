import { addScaled, dot, plusScaled, scaleBy, type Iterate } from './problem.ts';

/** Multiplies a vector by a fixed estimate of the inverse Hessian. It may change and return its argument. */
export type Preconditioner = (vector: Float64Array) => Float64Array;

interface Pair {
  readonly step: Float64Array;
  readonly change: Float64Array;
  /** `step · change`. */
  readonly curvature: number;
}

function keepOnly(free: Uint8Array, vector: Float64Array): Float64Array {
  for (let j = 0; j < vector.length; j++) if (!free[j]) vector[j] = 0;
  return vector;
}

/** The last few steps and gradient changes, which stand in for the inverse Hessian. */
export class CurvaturePairs {
  readonly #capacity: number;
  readonly #precondition: Preconditioner;
  #pairs: Pair[] = [];
  #spare: Float64Array | undefined;

  constructor(capacity: number, precondition: Preconditioner = (vector) => vector) {
    this.#capacity = capacity;
    this.#precondition = precondition;
  }

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  clear(): void {
    this.#pairs = [];
  }

  add(from: Iterate, to: Iterate): void {
    const step = plusScaled(to.point, -1, from.point);
    const change = plusScaled(to.gradient, -1, from.gradient);
    const curvature = dot(step, change);
    if (!(curvature > 0)) return;
    if (this.#pairs.push({ step, change, curvature }) > this.#capacity) this.#pairs.shift();
  }

  /** `−H gradient` by the two-loop recursion. With `free`, it works in the space of those variables alone. */
  descent(gradient: Float64Array, free?: Uint8Array): Float64Array {
    const restrict = (vector: Float64Array): Float64Array => (free ? keepOnly(free, vector) : vector);
    const pairs = free ? this.#restricted(free) : this.#pairs;
    let direction = scaleBy(gradient.slice(), -1);
    const shares = new Float64Array(pairs.length);
    for (let i = pairs.length - 1; i >= 0; i--) {
      shares[i] = dot(pairs[i].step, direction) / pairs[i].curvature;
      addScaled(direction, -shares[i], pairs[i].change);
    }
    direction = this.#precondition(direction);
    const last = pairs.at(-1);
    if (last) {
      (this.#spare ??= new Float64Array(gradient.length)).set(last.change);
      scaleBy(direction, last.curvature / dot(last.change, this.#precondition(this.#spare)));
    }
    for (let i = 0; i < pairs.length; i++) {
      addScaled(direction, shares[i] - dot(pairs[i].change, direction) / pairs[i].curvature, pairs[i].step);
    }
    return restrict(direction);
  }

  #restricted(free: Uint8Array): Pair[] {
    return this.#pairs
      .map((pair) => {
        const change = keepOnly(free, pair.change.slice());
        return { step: pair.step, change, curvature: dot(pair.step, change) };
      })
      .filter((pair, i) => pair.curvature > 1e-3 * this.#pairs[i].curvature);
  }
}
