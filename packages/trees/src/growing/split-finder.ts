import type { Bins } from '../binning/bins.ts';
import { searchCategories } from './category-splits.ts';
import { ColumnDraws, sliceOf, type Layout } from './columns.ts';
import { Contest } from './contest.ts';
import { gainUnder, hasCeiling, searchContinuous } from './continuous-splits.ts';
import { Criterion } from './criterion.ts';
import type { Route, Rules, Scale, Search, Split, Splits, Step } from './rules.ts';
import { SearchKernel } from './search-kernel.ts';

/** Gives the next `length` sums for each share of the rows: a node's histogram, or the finder's slice of it. */
export type HistogramSource = (search: Search, layout: Layout, length: number) => readonly Float64Array[];

/** Of two answers for the same searches, from lower and higher columns, the better splits. */
export function mergeSplits(a: Splits, b: Splits): Splits {
  return a.map((split, i) => (!split || (b[i] && b[i].gain > split.bar) ? b[i] : split));
}

/** Turns histograms into splits, for all columns or for one slice of them, and keeps those of open nodes. */
export class SplitFinder {
  readonly #bins: Bins;
  readonly #isSparse: boolean;
  readonly #draws: ColumnDraws;
  readonly #contest: Contest;
  readonly #kept = new Map<number, Float64Array>();
  readonly #spare: Float64Array[] = [];
  readonly #kernel: SearchKernel;
  /** The positions, in the layout, of the columns that the node chooses from. */
  readonly #positions: number[] = [];
  #planned: Layout | undefined;

  constructor(rules: Rules, bins: Bins, isSparse: boolean) {
    this.#bins = bins;
    this.#isSparse = isSparse;
    this.#draws = new ColumnDraws(rules, bins);
    this.#kernel = new SearchKernel(rules, bins);
    this.#contest = new Contest(new Criterion(rules));
  }

  answer(
    { searches, forget, scale }: Step,
    source: HistogramSource,
    part: number = 0,
    parts: number = 1,
  ): Splits {
    const { rules } = this.#contest.criterion;
    const kernel = this.#kernel;
    for (const node of searches[0].node === 0 ? [...this.#kept.keys()] : forget) this.#forget(node);
    return searches.map((search) => {
      const layout = this.#draws.draw(search);
      const [from, to] = sliceOf(layout, part, parts);
      const length = (layout.starts[to] - layout.starts[from]) * rules.width;
      const parent = this.#kept.get(search.parent);
      const histogram = parent ? kernel.derived : kernel.built;
      if (parent) {
        kernel.derive(parent);
        this.#forget(search.parent);
      } else {
        kernel.addUp(source(search, layout, length), length);
        if (this.#isSparse) this.#fillZeroBins(histogram, search.sums, layout, from, to);
      }
      if (search.keep) this.#keep(search.node, histogram.subarray(0, length));
      return search.canSplit ? this.#bestSplit(search, scale, histogram, layout, from, to) : undefined;
    });
  }

  #bestSplit(
    search: Search,
    scale: Scale,
    histogram: Float64Array,
    layout: Layout,
    from: number,
    to: number,
  ): Split | undefined {
    const contest = this.#contest;
    const kernel = this.#kernel;
    const { rules } = contest.criterion;
    if (layout !== this.#planned || rules.columnsPerNode < layout.columns.length)
      this.#plan(layout, from, to);
    contest.open(search, scale);
    if (!hasCeiling(rules)) return this.#search(histogram, undefined, layout, from);
    const top = kernel.findCeilings(histogram, this.#positions.length, contest.sums);
    // The best split usually reaches the top ceiling, and knowing that rules out nearly all the others.
    if (Number.isFinite(top) && rules.l1 === 0) {
      contest.expect(gainUnder(top, contest));
      const split = this.#search(histogram, kernel.ceilings, layout, from);
      if (split) return split;
      contest.open(search, scale);
    }
    return this.#search(histogram, kernel.ceilings, layout, from);
  }

  #keep(node: number, histogram: Float64Array): void {
    const copy = this.#spare.pop() ?? new Float64Array(histogram.length);
    copy.set(histogram);
    this.#kept.set(node, copy);
  }

  #hasMissingBin(column: number): boolean {
    return Number.isNaN(this.#bins.edges[this.#bins.starts[column + 1] - 1]);
  }

  #plan(layout: Layout, from: number, to: number): void {
    const { columns, starts } = layout;
    const positions = this.#positions;
    let count = 0;
    for (let position = from; position < to; position++) {
      const column = columns[position];
      if (!this.#draws.has(column)) continue;
      const binCount = starts[position + 1] - starts[position];
      this.#kernel.plan(count, starts[position] - starts[from], binCount, this.#hasMissingBin(column));
      positions[count++] = position;
    }
    if (positions.length > count) positions.length = count;
    this.#planned = layout;
  }

  #forget(node: number): void {
    this.#spare.push(this.#kept.get(node) as Float64Array);
    this.#kept.delete(node);
  }

  /** For sparse rows, the bin of 0 is made to hold whatever the other bins do not. */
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
        histogram[start + this.#bins.zeroBins[columns[position]] * width + k] += rest;
      }
    }
  }

  #search(
    histogram: Float64Array,
    ceilings: Float64Array | undefined,
    { columns, starts }: Layout,
    from: number,
  ): Split | undefined {
    const contest = this.#contest;
    const positions = this.#positions;
    const { arities } = this.#bins;
    let best: Route | undefined;
    for (let i = 0; i < positions.length; i++) {
      const position = positions[i];
      const column = columns[position];
      if (ceilings && arities[column] === 0 && gainUnder(ceilings[i], contest) <= contest.bar) continue;
      const start = (starts[position] - starts[from]) * contest.sums.length;
      const binCount = starts[position + 1] - starts[position];
      const route =
        arities[column] > 0
          ? searchCategories(contest, histogram, start, binCount, arities[column], column)
          : searchContinuous(contest, histogram, start, binCount, this.#hasMissingBin(column), column);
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
