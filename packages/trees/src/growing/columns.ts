import { randomAt } from '@kindling-ml/core';
import type { Bins } from '../binning/bins.ts';
import type { Rules, Search } from './rules.ts';

/** The columns of a histogram, in ascending order, with each one's first cell and then the number of cells. */
export interface Layout {
  readonly columns: readonly number[];
  readonly starts: readonly number[];
}

/** The layout of some columns, given where the cells of all start. */
export function layOut(columns: readonly number[], cellStarts: Int32Array): Layout {
  const starts = [0];
  for (let i = 0; i < columns.length; i++)
    starts.push(starts[i] + cellStarts[columns[i] + 1] - cellStarts[columns[i]]);
  return { columns, starts };
}

/** About so many rows stay in cache from a node's histogram to its children's. */
export const CACHED_ROWS = 4096;

/**
 * The fewest rows for which a node's histogram should cover all columns, so that a child's can be its parent's less
 * its sibling's. Under half of the rows are then read. Fetching a row costs as much as adding several of its
 * columns, so that wins until a node draws well under a fifth of them, or a third once its rows are in cache.
 */
export function leastRowsToSubtract({ columnsPerNode }: Rules, { features }: Bins): number {
  if (features.length <= 3 * columnsPerNode) return 0;
  return features.length <= 5 * columnsPerNode + 15 ? CACHED_ROWS : Infinity;
}

/** The positions in a layout that part `part` of `parts` searches. */
export function sliceOf({ columns }: Layout, part: number, parts: number): [from: number, to: number] {
  return [Math.floor((part * columns.length) / parts), Math.floor(((part + 1) * columns.length) / parts)];
}

/** The built-in sort takes longer to start than a few numbers take to insert. */
function sorted(columns: number[]): number[] {
  if (columns.length > 16) return columns.sort((a, b) => a - b);
  for (let i = 1; i < columns.length; i++) {
    const column = columns[i];
    let place = i;
    for (; place > 0 && columns[place - 1] > column; place--) columns[place] = columns[place - 1];
    columns[place] = column;
  }
  return columns;
}

/** Draws the columns that nodes choose from, by their seeds alone. */
export class ColumnDraws {
  readonly all: Layout;
  readonly #bins: Bins;
  readonly #count: number;
  /** A column is in the latest draw if its stamp is `#stamp`. */
  readonly #stamps: Float64Array;
  #stamp: number = 0;

  constructor(rules: Rules, bins: Bins) {
    this.#bins = bins;
    this.#count = rules.columnsPerNode;
    this.#stamps = new Float64Array(bins.features.length);
    this.all = layOut([...bins.features.keys()], bins.starts);
  }

  /** Draws a node's columns by Floyd's method, and returns the layout of its histogram. */
  draw({ seed, coversAll }: Search): Layout {
    const total = this.#stamps.length;
    if (this.#count >= total) return this.all;
    const columns: number[] = [];
    this.#stamp += 1;
    for (let last = total - this.#count; last < total; last++) {
      const drawn = Math.floor(randomAt(seed, last) * (last + 1));
      const column = this.has(drawn) ? last : drawn;
      this.#stamps[column] = this.#stamp;
      columns.push(column);
    }
    return coversAll ? this.all : layOut(sorted(columns), this.#bins.starts);
  }

  /** Whether a column is in the latest draw. */
  has(column: number): boolean {
    return this.#stamps[column] === this.#stamp;
  }
}
