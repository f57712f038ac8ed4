import { binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import type { Bundles } from '../binning/bundles.ts';
import { CACHED_ROWS, leastRowsToSubtract } from './columns.ts';
import type { RowStore } from './row-store.ts';
import type { Route, Rules } from './rules.ts';

/** Searching a sparse row for a column costs as much as marking and clearing this many of the column's entries. */
const ENTRIES_PER_SEARCH = 10;

/** Sends runs of a store's rows left and right. */
export class Divider {
  readonly #store: RowStore;
  readonly #bins: Bins;
  readonly #bundles: Bundles;
  readonly #binBytes: number;
  readonly #rowBytes: number;
  /** A smaller node's rows are still in cache from its histogram, so they are quicker to read than a column. */
  readonly #fewRows: number;
  #column: number = 0;

  constructor(store: RowStore, rules: Rules, bins: Bins, bundles: Bundles) {
    this.#store = store;
    this.#bins = bins;
    this.#bundles = bundles;
    this.#binBytes = binBytesOf(bundles);
    this.#rowBytes = rowBytesOf(bundles);
    this.#fewRows = Math.min(leastRowsToSubtract(rules, bins), CACHED_ROWS);
  }

  /** Sets the route for the divisions that follow. */
  follow({ column, bin, missingGoesLeft, categories }: Route): void {
    const { routes } = this.#store.arrays;
    const { starts, edges, zeroBins } = this.#bins;
    const bundle = this.#bundles.bundleOf[column];
    const start = starts[column] - this.#bundles.starts[bundle];
    const end = start + starts[column + 1] - starts[column];
    routes.fill(categories ? +missingGoesLeft : 0, start, end);
    if (categories) for (const category of categories) routes[start + category] ^= 1;
    else routes.fill(1, start, start + bin + 1);
    if (Number.isNaN(edges[starts[column + 1] - 1])) routes[end - 1] = +missingGoesLeft;
    // A row in a cell of another column of the bundle has 0 in this one.
    const cells = this.#bundles.starts[bundle + 1] - this.#bundles.starts[bundle];
    if (cells > end - start)
      routes
        .fill(routes[start + zeroBins[column]], 0, start)
        .fill(routes[start + zeroBins[column]], end, cells);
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
    const bundle = this.#bundles.bundleOf[this.#column];
    const first = isByRow ? at.bytes + bundle * binBytes : at.columns + bundle * numRows * binBytes;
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
