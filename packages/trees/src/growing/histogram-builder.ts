import { binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import type { Bundles } from '../binning/bundles.ts';
import { layOut, type Layout } from './columns.ts';
import type { RowStore } from './row-store.ts';
import type { Rules, Units } from './rules.ts';

/** Pairs are packed so many at a time, while they are in cache. */
const BLOCK_ROWS = 4096;

/** Writes the pairs of `count` rows, from row `first` on, to the start of the store's `pairs`. */
export type PairWriter = (first: number, count: number) => void;

/** The sums of the pairs' sizes before they are rounded, and of the pairs after. */
export interface Totals {
  readonly sizes: number[];
  readonly sums: number[];
}

/** Rounds the numbers of a store's rows, and adds them up by bin with the quickest kernel that is exact for them. */
export class HistogramBuilder {
  readonly #store: RowStore;
  readonly #bins: Bins;
  readonly #bundles: Bundles;
  readonly #cellBytes: number;
  readonly #binBytes: number;
  readonly #rowBytes: number;
  readonly #allBundles: Layout;
  #planned: Layout | undefined;
  /** Set while the pairs, or the extras, are packed as integers. */
  #pairUnits: Units | undefined;
  #extraUnits: Units | undefined;

  constructor(store: RowStore, rules: Rules, bins: Bins, bundles: Bundles) {
    this.#store = store;
    this.#bins = bins;
    this.#bundles = bundles;
    this.#allBundles = layOut([...bundles.features.keys()], bundles.starts);
    this.#cellBytes = 8 * rules.width;
    this.#binBytes = binBytesOf(bundles);
    this.#rowBytes = rowBytesOf(bundles);
  }

  /** Returns the number of rows drawn, and their weight. */
  roundExtras(weightUnit: number): number[] {
    const { kernel, arrays, at, numRows } = this.#store;
    const fits =
      at.packedExtras && kernel.packPairs(at.packedExtras, at.extras, numRows, 1, weightUnit, at.result);
    this.#extraUnits = fits ? [1, weightUnit] : undefined;
    kernel.roundPairs(at.extras, numRows, 1, weightUnit, at.result);
    return [...arrays.result];
  }

  roundPairs(units: Units, write: PairWriter): Totals {
    const { kernel, arrays, at, numRows } = this.#store;
    const packed = at.packedPairs && (!at.extras || this.#extraUnits) ? this.#pack(units, write) : undefined;
    this.#pairUnits = packed && units;
    if (packed) return packed;
    write(0, numRows);
    kernel.sumSizes(at.pairs, numRows, at.result);
    const sizes = [...arrays.result];
    kernel.roundPairs(at.pairs, numRows, ...units, at.result);
    return { sizes, sums: [...arrays.result] };
  }

  /** The histogram of the `count` rows that are listed at the address `order`, valid until the next one. */
  build(order: number, count: number, layout: Layout): Float64Array {
    const { arrays, isSparse, draws } = this.#store;
    const { histogram } = arrays;
    const width = this.#cellBytes / 8;
    const isBundled = this.#bundles.features.length < this.#bins.features.length;
    const stored = !isBundled ? layout : layout === draws.all ? this.#allBundles : this.#bundlesOf(layout);
    histogram.fill(0, 0, stored.starts[stored.columns.length] * width);
    if (isSparse) this.#addSparse(order, count, stored);
    else this.#addDense(order, count, stored);
    if (isBundled && layout !== draws.all) this.#unbundle(layout, stored);
    return histogram.subarray(0, layout.starts[layout.columns.length] * width);
  }

  /** The layout of the bundles that hold a layout's columns. */
  #bundlesOf({ columns }: Layout): Layout {
    const { bundleOf, starts } = this.#bundles;
    return layOut([...new Set(columns.map((column) => bundleOf[column]))], starts);
  }

  /** Keeps of a histogram of bundles just the columns of `layout`. */
  #unbundle({ columns, starts }: Layout, stored: Layout): void {
    const { histogram } = this.#store.arrays;
    const width = this.#cellBytes / 8;
    for (let i = 0, position = 0; i < columns.length; i++) {
      const bundle = this.#bundles.bundleOf[columns[i]];
      if (stored.columns[position] !== bundle) position++;
      const from = stored.starts[position] + this.#bins.starts[columns[i]] - this.#bundles.starts[bundle];
      histogram.copyWithin(starts[i] * width, from * width, (from + starts[i + 1] - starts[i]) * width);
    }
  }

  /** Undefined if some pair is too many units to be packed. */
  #pack(units: Units, write: PairWriter): Totals | undefined {
    const { kernel, arrays, at, numRows } = this.#store;
    const totals = { sizes: [0, 0], sums: [0, 0] };
    const addResult = (sums: number[]): void => arrays.result.forEach((sum, i) => (sums[i] += sum));
    for (let first = 0; first < numRows; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, numRows - first);
      write(first, count);
      kernel.sumSizes(at.pairs, count, at.result);
      addResult(totals.sizes);
      if (!kernel.packPairs(at.packedPairs + 8 * first, at.pairs, count, ...units, at.result))
        return undefined;
      addResult(totals.sums);
    }
    return totals;
  }

  #addDense(order: number, count: number, layout: Layout): void {
    const { kernel, at } = this.#store;
    const { pairs, extras, slots, bytes, plan, block } = at;
    const cellBytes = this.#cellBytes;
    const rowBytes = this.#rowBytes;
    const columns = layout.columns.length;
    const addPacked = (packed: number, units: Units, slot: number): void =>
      kernel.addPackedRows(
        order,
        count,
        packed,
        units[0],
        units[1],
        slot,
        cellBytes,
        bytes,
        rowBytes,
        plan,
        columns,
        at.batch,
      );
    if (layout !== this.#planned) this.#plan(layout);
    if (this.#pairUnits) {
      addPacked(at.packedPairs, this.#pairUnits, 0);
      if (this.#extraUnits) addPacked(at.packedExtras, this.#extraUnits, cellBytes - 16);
    } else {
      kernel.addDenseRows(
        order,
        count,
        pairs,
        extras,
        slots,
        cellBytes,
        bytes,
        rowBytes,
        this.#binBytes - 1,
        plan,
        columns,
        block,
      );
    }
  }

  #addSparse(order: number, count: number, layout: Layout): void {
    const { kernel, at, draws } = this.#store;
    const { pairs, extras, slots, offsets, entries, histogram } = at;
    const renumbering = layout === draws.all ? 0 : at.renumbering;
    if (renumbering) this.#renumber(layout, true);
    kernel.addSparseRows(
      order,
      count,
      pairs,
      extras,
      slots,
      this.#cellBytes,
      offsets,
      entries,
      renumbering,
      histogram,
      at.block,
    );
    if (renumbering) this.#renumber(layout, false);
  }

  #plan(layout: Layout): void {
    const { columns, starts } = layout;
    const { arrays, at } = this.#store;
    const { plan } = arrays;
    for (let i = 0; i < columns.length; i++) plan[2 * i] = columns[i] * this.#binBytes;
    for (let i = 0; i < starts.length; i++) plan[2 * i + 1] = at.histogram + starts[i] * this.#cellBytes;
    this.#planned = layout;
  }

  #renumber({ columns, starts }: Layout, isWanted: boolean): void {
    const { renumbering } = this.#store.arrays;
    for (let i = 0; i < columns.length; i++) {
      for (
        let place = starts[i], cell = this.#bins.starts[columns[i]];
        place < starts[i + 1];
        place++, cell++
      )
        renumbering[cell] = isWanted ? place + 1 : 0;
    }
  }
}
