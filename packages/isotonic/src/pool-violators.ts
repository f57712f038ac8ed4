import type { Curve } from './curve.ts';

/** A pool is its first feature, its last feature, its weighted sum of labels, its weight, and their ratio. */
const FIRST = 0;
const LAST = 1;
const SUM = 2;
const WEIGHT = 3;
const MEAN = 4;
const POOL_WIDTH = 5;

/**
 * The pool-adjacent-violators algorithm: a stack of pools whose mean labels rise. The order in which violators
 * are pooled does not change the result, so ranges of the feature can be pooled apart and then joined.
 */
export class Pools {
  #stack: Float64Array = new Float64Array(16 * POOL_WIDTH);
  #length: number = 0;

  /** Adds the rows from feature `first` to `last`, which lie above all earlier ones. */
  add(first: number, last: number, sum: number, weight: number): void {
    let stack = this.#stack;
    let top = this.#length;
    let mean = sum / weight;
    while (top > 0 && stack[top - POOL_WIDTH + MEAN] >= mean) {
      top -= POOL_WIDTH;
      first = stack[top + FIRST];
      sum += stack[top + SUM];
      weight += stack[top + WEIGHT];
      mean = sum / weight;
    }
    if (top === stack.length) {
      this.#stack = new Float64Array(2 * top);
      this.#stack.set(stack);
      stack = this.#stack;
    }
    stack[top + FIRST] = first;
    stack[top + LAST] = last;
    stack[top + SUM] = sum;
    stack[top + WEIGHT] = weight;
    stack[top + MEAN] = mean;
    this.#length = top + POOL_WIDTH;
  }

  /** Adds what `pack` gave for the next range of the feature. */
  addPacked(pools: Float64Array): void {
    for (let at = 0; at < pools.length; at += POOL_WIDTH)
      this.add(pools[at + FIRST], pools[at + LAST], pools[at + SUM], pools[at + WEIGHT]);
  }

  /** A copy of the pools that can cross to another thread. */
  pack(): Float64Array {
    return this.#stack.slice(0, this.#length);
  }

  /** The curve through the two ends of each pool. Neighbours with the same prediction count as one pool. */
  toCurve(predictionOf: (mean: number) => number): Curve {
    const stack = this.#stack;
    const boundaries = new Float64Array((2 * this.#length) / POOL_WIDTH);
    const predictions = new Float64Array(boundaries.length);
    let count = 0;
    const mark = (feature: number, prediction: number): void => {
      if (count > 1 && predictions[count - 2] === prediction) count -= 1;
      boundaries[count] = feature;
      predictions[count++] = prediction;
    };
    for (let at = 0; at < this.#length; at += POOL_WIDTH) {
      const prediction = predictionOf(stack[at + MEAN]);
      mark(stack[at + FIRST], prediction);
      if (stack[at + LAST] > stack[at + FIRST]) mark(stack[at + LAST], prediction);
    }
    return { boundaries: boundaries.slice(0, count), predictions: predictions.slice(0, count) };
  }
}
