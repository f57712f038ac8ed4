import type { Bins } from '../binning/bins.ts';
import { searchCategories } from './category-splits.ts';
import { ColumnDraws, sliceOf, type Layout } from './columns.ts';
import { Contest } from './contest.ts';
import { searchContinuous } from './continuous-splits.ts';
import { Criterion } from './criterion.ts';
import type { Route, Rules, Search, Split, Splits, Step } from './rules.ts';

/** Gives the next `length` sums over all rows: a node's histogram, or the finder's slice of it. It may be changed. */
export type HistogramSource = (search: Search, layout: Layout, length: number) => Float64Array;

/** Of two answers for the same searches, from lower and higher columns, the better splits. */
export function mergeSplits(a: Splits, b: Splits): Splits {
  return a.map((split, i) => (!split || (b[i] && b[i].gain > split.bar) ? b[i] : split));
}

function subtract(from: Float64Array, amounts: Float64Array): void {
  for (let i = 0; i < from.length; i++) from[i] -= amounts[i];
}

/** Turns histograms into splits, for all columns or for one slice of them, and keeps those of open nodes. */
export class SplitFinder {
  readonly #bins: Bins;
  readonly #isSparse: boolean;
  readonly #draws: ColumnDraws;
  readonly #contest: Contest;
  readonly #kept = new Map<number, Float64Array>();
  readonly #spare: Float64Array[] = [];

  constructor(rules: Rules, bins: Bins, isSparse: boolean) {
    this.#bins = bins;
    this.#isSparse = isSparse;
    this.#draws = new ColumnDraws(rules, bins);
    this.#contest = new Contest(new Criterion(rules));
  }

  answer(
    { searches, forget, scale }: Step,
    source: HistogramSource,
    part: number = 0,
    parts: number = 1,
  ): Splits {
    const { width } = this.#contest.criterion.rules;
    for (const node of searches[0].node === 0 ? [...this.#kept.keys()] : forget) this.#forget(node);
    let sibling: Float64Array;
    return searches.map((search) => {
      const layout = this.#draws.draw(search.seed);
      const [from, to] = sliceOf(layout, part, parts);
      let histogram = this.#kept.get(search.parent);
      if (histogram) {
        subtract(histogram, sibling);
        this.#kept.delete(search.parent);
        if (search.keep) this.#kept.set(search.node, histogram);
        else this.#spare.push(histogram);
      } else {
        histogram = sibling = source(search, layout, (layout.starts[to] - layout.starts[from]) * width);
        if (this.#isSparse) this.#fillZeroBins(histogram, search.sums, layout, from, to);
        if (search.keep) this.#keep(search.node, histogram);
      }
      if (!search.canSplit) return undefined;
      this.#contest.open(search, scale);
      return this.#search(histogram, layout, from, to);
    });
  }

  #keep(node: number, histogram: Float64Array): void {
    const copy = this.#spare.pop() ?? new Float64Array(histogram.length);
    copy.set(histogram);
    this.#kept.set(node, copy);
  }

  #forget(node: number): void {
    this.#spare.push(this.#kept.get(node) as Float64Array);
    this.#kept.delete(node);
  }

  /** Sparse rows leave out the bin of 0, which holds whatever the other bins do not. */
  #fillZeroBins(
    histogram: Float64Array,
    sums: readonly number[],
    layout: Layout,
    from: number,
    to: number,
  ): void {
    const { columns, starts } = layout;
    const width = sums.length;
    for (let position = from; position < to; position++) {
      const start = (starts[position] - starts[from]) * width;
      const end = (starts[position + 1] - starts[from]) * width;
      for (let k = 0; k < width; k++) {
        let rest = sums[k];
        for (let at = start + k; at < end; at += width) rest -= histogram[at];
        histogram[start + this.#bins.zeroBins[columns[position]] * width + k] = rest;
      }
    }
  }

  #search(histogram: Float64Array, { columns, starts }: Layout, from: number, to: number): Split | undefined {
    const contest = this.#contest;
    const { arities, edges, starts: cellStarts } = this.#bins;
    let best: Route | undefined;
    for (let position = from; position < to; position++) {
      const column = columns[position];
      if (!this.#draws.has(column)) continue;
      const start = (starts[position] - starts[from]) * contest.sums.length;
      const binCount = starts[position + 1] - starts[position];
      const hasMissingBin = Number.isNaN(edges[cellStarts[column + 1] - 1]);
      const route =
        arities[column] > 0
          ? searchCategories(contest, histogram, start, binCount, arities[column], column)
          : searchContinuous(contest, histogram, start, binCount, hasMissingBin, column);
      best = route ?? best;
    }
    if (!best) return undefined;
    const { column, bin, missingGoesLeft, categories, smoothing } = best;
    const leftSums: number[] = [];
    for (let k = 0; k < contest.bestLeft.length; k++) leftSums.push(contest.bestLeft[k]);
    return {
      column,
      bin,
      missingGoesLeft,
      categories,
      smoothing,
      gain: contest.gain,
      bar: contest.bar,
      leftSums,
    };
  }
}
