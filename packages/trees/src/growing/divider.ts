import { binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import { CACHED_ROWS, leastRowsToSubtract } from './columns.ts';
import type { RowStore } from './row-store.ts';
import type { Route, Rules } from './rules.ts';

/** Searching a sparse row for a column costs as much as marking and clearing this many of the column's entries. */
const ENTRIES_PER_SEARCH = 10;

/** Sends runs of a store's rows left and right. */
export class Divider {
  readonly #store: RowStore;
  readonly #bins: Bins;
  readonly #binBytes: number;
  readonly #rowBytes: number;
  /** A smaller node's rows are still in cache from its histogram, so they are quicker to read than a column. */
  readonly #fewRows: number;
  #column: number = 0;

  constructor(store: RowStore, rules: Rules, bins: Bins) {
    this.#store = store;
    this.#bins = bins;
    this.#binBytes = binBytesOf(bins);
    this.#rowBytes = rowBytesOf(bins);
    this.#fewRows = Math.min(leastRowsToSubtract(rules, bins), CACHED_ROWS);
  }

  /** Sets the route for the divisions that follow. */
  follow({ column, bin, missingGoesLeft, categories }: Route): void {
    const { routes } = this.#store.arrays;
    const { starts, edges } = this.#bins;
    const binCount = starts[column + 1] - starts[column];
    routes.fill(categories ? +missingGoesLeft : 0, 0, binCount);
    if (categories) for (const category of categories) routes[category] ^= 1;
    else routes.fill(1, 0, bin + 1);
    if (Number.isNaN(edges[starts[column + 1] - 1])) routes[binCount - 1] = +missingGoesLeft;
    this.#column = column;
  }

  /** Brings to the front those of the `count` rows at the address `order` that go left, and returns how many do. */
  divide(order: number, count: number, wereJustRead: boolean): number {
    const { kernel, at, isSparse } = this.#store;
    if (count === 0) return 0;
    if (isSparse) this.#routeSparse(order, count);
    else this.#routeDense(order, count, wereJustRead && count < this.#fewRows);
    return kernel.divideRows(order, count, at.sides, at.spare);
  }

  #routeDense(order: number, count: number, isByRow: boolean): void {
    const { kernel, at, numRows } = this.#store;
    const binBytes = this.#binBytes;
    const first = isByRow
      ? at.bytes + this.#column * binBytes
      : at.columns + this.#column * numRows * binBytes;
    kernel.routeDenseRows(
      order,
      count,
      at.sides,
      at.routes,
      first,
      isByRow ? this.#rowBytes : binBytes,
      binBytes - 1,
    );
  }

  #routeSparse(order: number, count: number): void {
    const { kernel, at, arrays } = this.#store;
    const firstCell = this.#bins.starts[this.#column];
    const binCount = this.#bins.starts[this.#column + 1] - firstCell;
    const zeroBin = this.#bins.zeroBins[this.#column];
    if (arrays.cellOffsets[firstCell + binCount] - arrays.cellOffsets[firstCell] > ENTRIES_PER_SEARCH * count)
      return kernel.routeSparseRows(
        order,
        count,
        at.sides,
        at.routes,
        at.offsets,
        at.entries,
        firstCell,
        binCount,
        zeroBin,
      );
    // A stray is a row that does not go the way of 0. Marked, those make a dense column with two bins.
    const mark = (value: number): void =>
      kernel.markStrays(
        at.strays,
        value,
        at.cellOffsets + 4 * firstCell,
        at.cellRows,
        at.routes,
        binCount,
        zeroBin,
      );
    arrays.strayRoutes[0] = arrays.routes[zeroBin];
    arrays.strayRoutes[1] = 1 - arrays.routes[zeroBin];
    mark(1);
    kernel.routeDenseRows(order, count, at.sides, at.strayRoutes, at.strays, 1, 0);
    mark(0);
  }
}
