import type { BinnedRows } from '../binning/binned-rows.ts';
import { binBytesOf, type Bins } from '../binning/bins.ts';
import { ColumnDraws, type Layout } from './columns.ts';
import { BLOCK_BYTES, MOST_DRAWS, rowKernel, type RowWorkspace } from './row-kernel.ts';
import type { Division, Route, Rules } from './rules.ts';

const PROBE_ROWS = 64;

/**
 * Binned rows in WebAssembly memory, grouped by the node that they have reached. Dense bins are kept twice: by
 * row for histograms, which read many columns of a row, and by column for dividing, which reads one.
 *
 * `order` lists first the rows that the tree is grown on, and then the *passengers*, which only follow its
 * splits. A node owns one run of each, and dividing it reorders those runs in place.
 */
export class RowStore {
  readonly numRows: number;
  readonly isSparse: boolean;
  readonly draws: ColumnDraws;
  readonly kernel: RowWorkspace['exports'];
  readonly arrays: RowWorkspace['arrays'];
  /** For node n, from 4n: the start and end of its rows in `order`, then those of its passengers. */
  readonly runs: number[] = [];
  readonly #rules: Rules;
  readonly #bins: Bins;
  readonly #binBytes: number;
  readonly #rowBytes: number;
  /** The addresses of `arrays`, which are slow to ask for. 0 for an array that this fit does without. */
  readonly at: Record<keyof RowWorkspace['arrays'], number>;
  #planned: Layout | undefined;

  constructor(rules: Rules, bins: Bins, pieces: readonly BinnedRows[], numRows: number, numScores: number) {
    const numCells = bins.edges.length;
    this.numRows = numRows;
    this.isSparse = pieces[0].layout === 'sparse';
    this.draws = new ColumnDraws(rules, bins);
    this.#rules = rules;
    this.#bins = bins;
    this.#binBytes = binBytesOf(bins);
    this.#rowBytes = this.isSparse ? 0 : this.#binBytes * bins.features.length;
    const { exports, arrays } = rowKernel.workspace({
      bytes: [Uint8Array, numRows * this.#rowBytes],
      columns: [Uint8Array, numRows * this.#rowBytes],
      offsets: [Int32Array, this.isSparse ? numRows + 1 : 0],
      entries: [
        Int32Array,
        pieces.reduce((sum, piece) => sum + ('cells' in piece ? piece.cells.length : 0), 0),
      ],
      renumbering: [Int32Array, this.isSparse ? numCells : 0],
      order: [Int32Array, numRows],
      spare: [Int32Array, Math.max(numRows, PROBE_ROWS)],
      probe: [Int32Array, PROBE_ROWS],
      sides: [Uint8Array, Math.max(numRows, PROBE_ROWS)],
      routes: [Uint8Array, bins.mostBins],
      pairs: [Float64Array, 2 * numRows],
      extras: [Float64Array, rules.hasExtras ? 2 * numRows : 0],
      slots: [Int32Array, rules.numClasses > 2 ? numRows : 0],
      labels: [Float64Array, numRows],
      ownWeights: [Float64Array, numRows],
      limits: [BigUint64Array, MOST_DRAWS + 1],
      weights: [Float64Array, numRows],
      scores: [Float64Array, numRows * numScores],
      plan: [Int32Array, 2 * bins.features.length],
      block: [Uint8Array, BLOCK_BYTES],
      histogram: [Float64Array, numCells * rules.width],
      result: [Float64Array, 2],
    });
    this.kernel = exports;
    this.arrays = arrays;
    const addresses = Object.entries(arrays).map(([name, array]) => [name, array.length && array.byteOffset]);
    this.at = Object.fromEntries(addresses);
    this.#load(pieces);
    if (!this.isSparse)
      exports.transposeBins(
        this.at.bytes,
        this.at.columns,
        numRows,
        bins.features.length,
        this.#binBytes - 1,
      );
  }

  /** Puts every row in the root: those with a weight to be grown on, and the rest as passengers. */
  reset(): void {
    const { order, sides, spare, weights } = this.at;
    this.kernel.routeByWeight(order, this.numRows, sides, weights);
    const grown = this.kernel.divideRows(order, this.numRows, sides, spare);
    this.runs.splice(0, Infinity, 0, grown, grown, this.numRows);
  }

  divide(divisions: readonly Division[]): void {
    const { runs } = this;
    for (const { node, left, route } of divisions) {
      this.#setRoutes(route);
      while (runs.length < 4 * left + 8) runs.push(0);
      for (let run = 0; run < 4; run += 2) {
        const start = (runs[4 * left + run] = runs[4 * node + run]);
        const end = (runs[4 * left + run + 5] = runs[4 * node + run + 1]);
        const middle = start + this.#divideRows(this.at.order + 4 * start, end - start, route.column);
        runs[4 * left + run + 1] = runs[4 * left + run + 4] = middle;
      }
    }
  }

  /** For each row, twice the position of its leaf among `leaves`, plus 1 for a passenger. Valid until the next division. */
  markLeaves(leaves: readonly number[]): Int32Array {
    for (let mark = 0; mark < 2 * leaves.length; mark++) {
      const run = 4 * leaves[mark >> 1] + 2 * (mark & 1);
      this.kernel.markRows(
        this.at.order + 4 * this.runs[run],
        this.runs[run + 1] - this.runs[run],
        this.at.spare,
        mark,
      );
    }
    return this.arrays.spare;
  }

  /** The share of a few of a node's rows that a route sends left. */
  probe(node: number, route: Route): number | undefined {
    const { order, probe } = this.arrays;
    const start = this.runs[4 * node];
    const rows = this.runs[4 * node + 1] - start;
    const count = Math.min(rows, PROBE_ROWS);
    for (let i = 0; i < count; i++) probe[i] = order[start + Math.floor((i * rows) / count)];
    this.#setRoutes(route);
    return count > 0 ? this.#divideRows(this.at.probe, count, route.column) / count : undefined;
  }

  /** A node's histogram, valid until the next one. For sparse rows, the bins of 0 are left empty. */
  histogram(node: number, layout: Layout): Float64Array {
    const at = this.at;
    const { pairs, extras, slots } = at;
    const { columns, starts } = layout;
    const cellBytes = 8 * this.#rules.width;
    const order = at.order + 4 * this.runs[4 * node];
    const count = this.runs[4 * node + 1] - this.runs[4 * node];
    const histogram = this.arrays.histogram.subarray(0, starts[columns.length] * this.#rules.width).fill(0);
    if (this.isSparse) {
      const renumbering = layout === this.draws.all ? 0 : at.renumbering;
      if (renumbering) this.#renumber(layout, true);
      this.kernel.addSparseRows(
        order,
        count,
        pairs,
        extras,
        slots,
        cellBytes,
        at.offsets,
        at.entries,
        renumbering,
        at.histogram,
      );
      if (renumbering) this.#renumber(layout, false);
    } else {
      if (layout !== this.#planned) this.#plan(layout);
      this.kernel.addDenseRows(
        order,
        count,
        pairs,
        extras,
        slots,
        cellBytes,
        at.bytes,
        this.#rowBytes,
        this.#binBytes - 1,
        at.plan,
        columns.length,
        at.block,
      );
    }
    return histogram;
  }

  #load(pieces: readonly BinnedRows[]): void {
    const { bytes, offsets, entries } = this.arrays;
    let filled = 0;
    let rows = 0;
    for (const piece of pieces) {
      if (piece.layout === 'dense') {
        bytes.set(piece.bytes, filled);
        filled += piece.bytes.length;
      } else {
        entries.set(piece.cells, filled);
        for (const end of piece.ends) offsets[++rows] = filled + end;
        filled += piece.cells.length;
      }
    }
  }

  #plan(layout: Layout): void {
    const { plan } = this.arrays;
    for (let i = 0; i < layout.columns.length; i++) {
      plan[2 * i] = layout.columns[i] * this.#binBytes;
      plan[2 * i + 1] = this.at.histogram + layout.starts[i] * 8 * this.#rules.width;
    }
    this.#planned = layout;
  }

  #renumber({ columns, starts }: Layout, isWanted: boolean): void {
    for (let i = 0; i < columns.length; i++) {
      for (
        let place = starts[i], cell = this.#bins.starts[columns[i]];
        place < starts[i + 1];
        place++, cell++
      )
        this.arrays.renumbering[cell] = isWanted ? place + 1 : 0;
    }
  }

  #setRoutes({ column, bin, missingGoesLeft, categories }: Route): void {
    const { routes } = this.arrays;
    const { starts, edges } = this.#bins;
    const binCount = starts[column + 1] - starts[column];
    for (let i = 0; i < binCount; i++) routes[i] = +(categories ? missingGoesLeft : i <= bin);
    if (categories) for (const category of categories) routes[category] ^= 1;
    if (Number.isNaN(edges[starts[column + 1] - 1])) routes[binCount - 1] = +missingGoesLeft;
  }

  #divideRows(order: number, count: number, column: number): number {
    const { spare, sides, routes, columns, offsets, entries } = this.at;
    const { starts, zeroBins } = this.#bins;
    if (count === 0) return 0;
    if (this.isSparse) {
      const binCount = starts[column + 1] - starts[column];
      this.kernel.routeSparseRows(
        order,
        count,
        sides,
        routes,
        offsets,
        entries,
        starts[column],
        binCount,
        zeroBins[column],
      );
    } else {
      const bins = columns + column * this.numRows * this.#binBytes;
      this.kernel.routeDenseRows(order, count, sides, routes, bins, this.#binBytes - 1);
    }
    return this.kernel.divideRows(order, count, sides, spare);
  }
}
