import { copyBlock } from '@kindling-ml/compute/internal';
import type { BinnedRows } from '../binning/binned-rows.ts';
import { binBytesOf, rowBytesOf } from '../binning/bins.ts';
import { blendsOf, type Blends } from '../binning/blends.ts';
import { unbundled, type Bundles } from '../binning/bundles.ts';
import { mostBlendCells } from './capacity.ts';
import { layoutOf, type Plot, type TreeArrays } from './layout.ts';
import { treeWorkspace, type TreeFunctions, type TreeWorkspace } from './tree-kernel.ts';

/** Rows are turned into columns so many at a time, since V8 can optimise a kernel only between calls. */
const TRANSPOSED_ROWS = 4096;

/**
 * Binned rows in the tree kernel's memory, grouped by the node that they have reached. Bins are kept twice: by
 * row for histograms of many columns, and by column for those of a few and for dividing.
 *
 * `order` lists first the rows that the tree is grown on, and then the *passengers*, which only follow its
 * splits. A node owns one run of each, and dividing it reorders those runs in place. Once the tree has grown,
 * `leafRuns` has four numbers for each leaf, from left to right: where each of its two runs starts and ends.
 */
export class RowStore {
  readonly numRows: number;
  readonly kernel: TreeFunctions;
  readonly arrays: TreeWorkspace<TreeArrays>['arrays'];
  readonly at: TreeWorkspace<TreeArrays>['at'];
  /** How many rows the tree is grown on. */
  grownRows: number = 0;

  constructor(
    plot: Plot,
    pieces: readonly BinnedRows[],
    numRows: number,
    numScores: number,
    bundles: Bundles = unbundled(plot.bins),
  ) {
    const { rules, bins, capacity, isSparse } = plot;
    const numEntries =
      pieces[0]?.layout === 'sparse'
        ? pieces.reduce((sum, piece) => sum + ('cells' in piece ? piece.cells.length : 0), 0)
        : undefined;
    const blends = numEntries === undefined ? blendsOf(bundles, mostBlendCells(plot, numRows)) : undefined;
    const { exports, arrays, at } = treeWorkspace(
      layoutOf(plot, { numRows, numEntries, bundles, blends, numScores }),
      {
        ...rules,
        ...capacity,
        isEntropy: rules.impurity === 'entropy',
        numColumns: bins.features.length,
        numBundles: bundles.features.length,
        omitsZeros: isSparse,
        numRows,
        rowBytes: rowBytesOf(blends ?? bundles),
        // Copies of rows are divided, and few rows searched, by their bytes, which blends do not allow.
        ...(blends && { numBlends: blends.features.length, mostGathered: 0, mostFewRows: -1 }),
        ...(numEntries !== undefined && { mostFewRows: -1 }),
        isWide: binBytesOf(bundles) > 1,
      },
    );
    this.numRows = numRows;
    this.kernel = exports;
    this.arrays = arrays;
    this.at = at;
    for (const name of ['features', 'edges', 'arities', 'zeroBins'] as const) arrays[name].set(bins[name]);
    arrays.cellStarts.set(bins.starts);
    arrays.directions.set(rules.directions ?? []);
    arrays.bundleOf.set(bundles.bundleOf);
    arrays.bundleStarts.set(bundles.starts);
    if (blends) {
      arrays.blendMembers.set(blends.members);
      arrays.memberStarts.fill(blends.members.length).set(blends.features);
      arrays.blendStarts.set(blends.starts);
    }
    for (let column = 0; at.cellColumns && column < bins.features.length; column++)
      arrays.cellColumns.fill(column, bins.starts[column], bins.starts[column + 1]);
    exports.listRows(at.everyColumn, bins.features.length);
    // A new page that is read before it is written faults twice, and the second time interrupts every core.
    arrays.scores.fill(0);
    this.#load(pieces);
    if (numEntries === undefined) this.#transpose(bundles, blends);
    else
      exports.listRowsByCell(at.offsets, at.entries, numRows, bins.edges.length, at.cellOffsets, at.cellRows);
  }

  /** Puts every row in the root: those with a weight to be grown on, and the rest as passengers. */
  reset(weightsChanged: boolean = true): void {
    const { kernel, at, numRows } = this;
    kernel.listRows(at.order, numRows);
    if (weightsChanged || this.grownRows < numRows) {
      if (at.codes) kernel.routeByCode(numRows, at.sides, at.codes);
      else kernel.routeByWeight(numRows, at.sides, at.weights);
      this.grownRows = kernel.divideRows(at.order, numRows, at.sides, at.spare);
    }
    this.arrays.leafRuns.set([0, this.grownRows, this.grownRows, numRows]);
  }

  /** Adds doubles from outside the kernel's memory to an even number of them at an address in it. */
  addTo(address: number, amounts: Float64Array, start: number, end: number): void {
    const { inbox } = this.arrays;
    for (let from = start; from < end; from += inbox.length) {
      const count = Math.min(inbox.length, end - from);
      copyBlock(inbox, amounts, from, from + count);
      this.kernel.addSums(address + 8 * (from - start), this.at.inbox, count);
    }
  }

  #load(pieces: readonly BinnedRows[]): void {
    const { bytes, offsets, entries } = this.arrays;
    let filled = 0;
    let rows = 0;
    for (const piece of pieces) {
      if (piece.layout === 'deferred') {
        piece.writeTo(bytes);
      } else if (piece.layout === 'dense') {
        copyBlock(bytes.subarray(filled), piece.bytes, 0, piece.bytes.length);
        filled += piece.bytes.length;
      } else {
        copyBlock(entries.subarray(filled), piece.cells, 0, piece.cells.length);
        for (const end of piece.ends) offsets[++rows] = filled + end;
        filled += piece.cells.length;
      }
    }
  }

  /** Blended rows are shorter, so they overwrite only those that have been read. */
  #transpose(bundles: Bundles, blends: Blends | undefined): void {
    const { kernel, at, numRows } = this;
    const [rowBytes, binBytes] = [rowBytesOf(bundles), binBytesOf(bundles)];
    for (let first = 0; first < numRows; first += TRANSPOSED_ROWS) {
      const count = Math.min(TRANSPOSED_ROWS, numRows - first);
      kernel.transposeBins(
        at.bytes + first * rowBytes,
        at.columns + first * binBytes,
        count,
        bundles.features.length,
        rowBytes,
        numRows * binBytes,
        binBytes - 1,
      );
      if (blends) kernel.blendRows(first, count);
    }
  }
}
