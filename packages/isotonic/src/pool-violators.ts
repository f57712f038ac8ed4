import type { Curve } from './curve.ts';

/** A pool is its first feature, its last feature, its weighted sum of labels, its weight, and their ratio. */
const FIRST = 0;
const LAST = 1;
const SUM = 2;
const WEIGHT = 3;
const MEAN = 4;
const POOL_WIDTH = 5;
const PAGE_POOLS = { least: 16, most: 1 << 15 };

/**
 * The pool-adjacent-violators algorithm: a stack of pools whose mean labels rise. The order in which violators
 * are pooled does not change the result, so ranges of the feature can be pooled apart and then joined.
 *
 * Labels without noise leave a pool for each row, so the stack is kept in pages, which are never copied.
 */
export class Pools {
  readonly #fullPages: Float64Array[] = [];
  #page: Float64Array = new Float64Array(PAGE_POOLS.least * POOL_WIDTH);
  #length: number = 0;
  /** The page that was emptied last, since noisy labels cross the end of a page again and again. */
  #sparePage: Float64Array | undefined;

  /** Adds the rows from feature `first` to `last`, which lie above all earlier ones. */
  add(first: number, last: number, sum: number, weight: number): void {
    let page = this.#page;
    let top = this.#length;
    let mean = sum / weight;
    while (top > 0 && page[top - POOL_WIDTH + MEAN] >= mean) {
      top -= POOL_WIDTH;
      first = page[top + FIRST];
      sum += page[top + SUM];
      weight += page[top + WEIGHT];
      mean = sum / weight;
      if (top === 0 && this.#fullPages.length > 0) top = (page = this.#turnBack()).length;
    }
    if (top === page.length) [page, top] = [this.#turnForward(), 0];
    page[top + FIRST] = first;
    page[top + LAST] = last;
    page[top + SUM] = sum;
    page[top + WEIGHT] = weight;
    page[top + MEAN] = mean;
    this.#length = top + POOL_WIDTH;
  }

  /** Takes over what `pack` gave for the next range of the feature. */
  addPacked(pages: readonly Float64Array[]): void {
    for (const page of pages) {
      let at = 0;
      for (
        ;
        at < page.length && this.#page[this.#length - POOL_WIDTH + MEAN] >= page[at + MEAN];
        at += POOL_WIDTH
      )
        this.add(page[at + FIRST], page[at + LAST], page[at + SUM], page[at + WEIGHT]);
      if (at === page.length) continue;
      if (this.#length > 0) this.#fullPages.push(this.#page.subarray(0, this.#length));
      this.#page = page.subarray(at);
      this.#length = this.#page.length;
    }
  }

  /** The pools, in pages that can cross to another thread. Nothing may be added afterwards. */
  pack(): Float64Array[] {
    return [...this.#fullPages, this.#page.slice(0, this.#length)];
  }

  /** The curve through the two ends of each pool. Neighbours with the same prediction count as one pool. */
  toCurve(predictionOf: (mean: number) => number): Curve {
    const pages = [...this.#fullPages, this.#page.subarray(0, this.#length)];
    const room = pages.reduce((sum, page) => sum + endsIn(page), 0);
    const curve = { boundaries: new Float64Array(room), predictions: new Float64Array(room) };
    const count = pages.reduce((marked, page) => markEnds(page, predictionOf, curve, marked), 0);
    if (count === room) return curve;
    return { boundaries: curve.boundaries.slice(0, count), predictions: curve.predictions.slice(0, count) };
  }

  #turnBack(): Float64Array {
    this.#sparePage = this.#page;
    return (this.#page = this.#fullPages.pop() as Float64Array);
  }

  #turnForward(): Float64Array {
    const length = Math.min(2 * this.#page.length, PAGE_POOLS.most * POOL_WIDTH);
    this.#fullPages.push(this.#page);
    this.#page = this.#sparePage ?? new Float64Array(length);
    this.#sparePage = undefined;
    return this.#page;
  }
}

function endsIn(page: Float64Array): number {
  let count = 0;
  for (let at = 0; at < page.length; at += POOL_WIDTH) count += page[at + LAST] > page[at + FIRST] ? 2 : 1;
  return count;
}

/** Appends a page's pools to the `count` points of a curve, and returns how many it then has. */
function markEnds(
  page: Float64Array,
  predictionOf: (mean: number) => number,
  { boundaries, predictions }: Curve,
  count: number,
): number {
  for (let at = 0; at < page.length; at += POOL_WIDTH) {
    const prediction = predictionOf(page[at + MEAN]);
    const lastEnd = page[at + LAST] > page[at + FIRST] ? LAST : FIRST;
    for (let end = FIRST; end <= lastEnd; end++) {
      if (count > 1 && predictions[count - 2] === prediction) count -= 1;
      boundaries[count] = page[at + end];
      predictions[count++] = prediction;
    }
  }
  return count;
}
