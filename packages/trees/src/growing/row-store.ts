import type { BinnedRows } from '../binning/binned-rows.ts';
import { binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import { unbundled, type Bundles } from '../binning/bundles.ts';
import { ColumnDraws, type Layout } from './columns.ts';
import { Divider } from './divider.ts';
import { HistogramBuilder } from './histogram-builder.ts';
import {
  BATCH_BYTES,
  BLOCK_BYTES,
  MOST_DRAWS,
  rowKernel,
  type RowAddresses,
  type RowWorkspace,
} from './row-kernel.ts';
import type { Division, Route, Rules } from './rules.ts';

const PROBE_ROWS = 64;

/**
 * Binned rows in WebAssembly memory, grouped by the node that they have reached. Bins are kept twice: by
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
  readonly at: RowAddresses;
  readonly histograms: HistogramBuilder;
  /** For node n, from 4n: the start and end of its rows in `order`, then those of its passengers. */
  readonly runs: number[] = [];
  readonly #divider: Divider;
  #hasPassengers: boolean = true;

  constructor(
    rules: Rules,
    bins: Bins,
    pieces: readonly BinnedRows[],
    numRows: number,
    numScores: number,
    bundles: Bundles = unbundled(bins),
  ) {
    const numCells = bins.edges.length;
    const numEntries = pieces.reduce((sum, piece) => sum + ('cells' in piece ? piece.cells.length : 0), 0);
    this.numRows = numRows;
    this.isSparse = pieces[0].layout === 'sparse';
    this.draws = new ColumnDraws(rules, bins);
    const binBytes = binBytesOf(bundles);
    const rowBytes = this.isSparse ? 0 : rowBytesOf(bundles);
    const packedRows =
      rules.hasCoarseUnits && rules.numClasses <= 2 && !this.isSparse && binBytes === 1 ? numRows : 0;
    const { exports, arrays } = rowKernel.workspace({
      bytes: [Uint8Array, numRows * rowBytes],
      columns: [Uint8Array, this.isSparse ? 0 : numRows * bundles.features.length * binBytes],
      offsets: [Int32Array, this.isSparse ? numRows + 1 : 0],
      entries: [Int32Array, numEntries],
      cellOffsets: [Int32Array, this.isSparse ? numCells + 2 : 0],
      cellRows: [Int32Array, numEntries],
      strays: [Uint8Array, this.isSparse ? numRows : 0],
      strayRoutes: [Uint8Array, 2],
      renumbering: [Int32Array, this.isSparse ? numCells : 0],
      order: [Int32Array, numRows],
      spare: [Int32Array, Math.max(numRows, PROBE_ROWS)],
      probe: [Int32Array, PROBE_ROWS],
      sides: [Uint8Array, Math.max(numRows, PROBE_ROWS)],
      routes: [Uint8Array, bundles.mostBins],
      pairs: [Float64Array, 2 * numRows],
      extras: [Float64Array, rules.hasExtras ? 2 * numRows : 0],
      packedPairs: [BigUint64Array, packedRows],
      packedExtras: [BigUint64Array, rules.hasExtras ? packedRows : 0],
      slots: [Int32Array, rules.numClasses > 2 ? numRows : 0],
      labels: [Float64Array, numRows],
      ownWeights: [Float64Array, numRows],
      limits: [BigUint64Array, MOST_DRAWS + 1],
      weights: [Float64Array, numRows],
      scores: [Float64Array, numRows * numScores],
      plan: [Int32Array, 2 * bundles.features.length + 2],
      block: [Uint8Array, BLOCK_BYTES],
      batch: [Uint8Array, packedRows && BATCH_BYTES],
      histogram: [Float64Array, numCells * rules.width],
      result: [Float64Array, 2],
    });
    this.kernel = exports;
    this.arrays = arrays;
    const addresses = Object.entries(arrays).map(([name, array]) => [name, array.length && array.byteOffset]);
    this.at = Object.fromEntries(addresses);
    this.histograms = new HistogramBuilder(this, rules, bins, bundles);
    this.#divider = new Divider(this, rules, bins, bundles);
    this.#load(pieces);
    const { offsets, entries, cellOffsets, cellRows } = this.at;
    if (this.isSparse) exports.listRowsByCell(offsets, entries, numRows, numCells, cellOffsets, cellRows);
    else
      exports.transposeBins(
        this.at.bytes,
        this.at.columns,
        numRows,
        bundles.features.length,
        rowBytes,
        binBytes - 1,
      );
  }

  /** Puts every row in the root: those with a weight to be grown on, and the rest as passengers. */
  reset(weightsChanged: boolean = true): void {
    const { order, sides, spare, weights } = this.at;
    let grown = this.numRows;
    if (weightsChanged || this.#hasPassengers) {
      this.kernel.routeByWeight(order, this.numRows, sides, weights);
      grown = this.kernel.divideRows(order, this.numRows, sides, spare);
    } else {
      this.kernel.listRows(order, this.numRows);
    }
    this.#hasPassengers = grown < this.numRows;
    this.runs.splice(0, Infinity, 0, grown, grown, this.numRows);
  }

  divide(divisions: readonly Division[]): void {
    const { runs } = this;
    for (const { node, left, route } of divisions) {
      this.#divider.follow(route);
      while (runs.length < 4 * left + 8) runs.push(0);
      for (let run = 0; run < 4; run += 2) {
        const start = (runs[4 * left + run] = runs[4 * node + run]);
        const end = (runs[4 * left + run + 5] = runs[4 * node + run + 1]);
        const middle = start + this.#divider.divide(this.at.order + 4 * start, end - start, run === 0);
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

  /** Adds an amount to one score of every row that has reached a node, passengers included. */
  addToScores(node: number, score: number, amount: number): void {
    const { at, runs } = this;
    const stride = (8 * this.arrays.scores.length) / this.numRows;
    for (let run = 4 * node; run < 4 * node + 4; run += 2)
      this.kernel.addToRows(
        at.order + 4 * runs[run],
        runs[run + 1] - runs[run],
        at.scores + 8 * score,
        stride,
        amount,
      );
  }

  /** The share of a few of a node's rows that a route sends left. */
  probe(node: number, route: Route): number | undefined {
    const { order, probe } = this.arrays;
    const start = this.runs[4 * node];
    const rows = this.runs[4 * node + 1] - start;
    const count = Math.min(rows, PROBE_ROWS);
    for (let i = 0; i < count; i++) probe[i] = order[start + Math.floor((i * rows) / count)];
    this.#divider.follow(route);
    return count > 0 ? this.#divider.divide(this.at.probe, count, false) / count : undefined;
  }

  /** A node's histogram, valid until the next one. For sparse or bundled rows, the bins of 0 are not filled in. */
  histogram(node: number, layout: Layout): Float64Array {
    const start = this.runs[4 * node];
    return this.histograms.build(this.at.order + 4 * start, this.runs[4 * node + 1] - start, layout);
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
}
