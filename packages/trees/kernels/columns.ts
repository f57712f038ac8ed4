// The layout of a node's histogram: which columns it has, and where their cells are.
import { chooseColumns, chosen, chosenCount } from './choosing';
import { cellStarts, drawnStarts, edges, everyColumn, numColumns, sharesColumns } from './fit';
import { doubleAt, intAt, setInt } from './lists';
import { Node } from './node';

/** The columns of the latest histogram, which may be all, with each one's first cell and then the number of cells. */
export let layoutCount: i32 = 0;
export let layoutColumns: usize = 0;
export let layoutStarts: usize = 0;

export function binCountOf(column: i32): i32 {
  return intAt(cellStarts, column + 1) - intAt(cellStarts, column);
}

/** `bins` lists the bins for which a column has cells, or is 0 if it has one for every bin. */
export function binOfCell(bins: usize, cell: i32): i32 {
  return bins ? intAt(bins, cell) : cell;
}

export function hasMissingBin(column: i32): bool {
  return isNaN(doubleAt(edges, intAt(cellStarts, column + 1) - 1));
}

/** Chooses a node's columns. Its histogram has only those, unless it `coversAll`. */
export function drawColumns(node: Node, coversAll: bool): void {
  chooseColumns(node);
  layoutColumns = everyColumn;
  layoutCount = numColumns;
  layoutStarts = cellStarts;
  if (coversAll || chosen == everyColumn) return;
  for (let i = 0; i < chosenCount; i++)
    setInt(drawnStarts, i + 1, intAt(drawnStarts, i) + binCountOf(intAt(chosen, i)));
  layoutCount = chosenCount;
  layoutColumns = chosen;
  layoutStarts = drawnStarts;
}

/** Where number `i` of the chosen columns is in the layout. */
export function positionOf(i: i32): i32 {
  return layoutColumns == chosen ? i : intAt(chosen, i);
}

/** The work before a position. Searching goes by cells, and adding up rows, where that is shared too, by columns. */
function workBefore(position: i32): i64 {
  const searching = i64(intAt(layoutStarts, position)) * layoutCount;
  return sharesColumns ? searching + i64(position) * intAt(layoutStarts, layoutCount) : searching;
}

/** The first position in the layout that part `part` of `parts` searches. A column goes where its middle lies. */
export function sliceStart(part: i32, parts: i32): i32 {
  if (part == 0 || part == parts) return part ? layoutCount : 0;
  const due = (2 * workBefore(layoutCount) * part) / parts;
  let start = 0;
  for (let span = layoutCount; span > 0; span >>= 1) {
    const middle = start + (span >> 1);
    if (middle < layoutCount && workBefore(middle) + workBefore(middle + 1) <= due)
      start += span - (span >> 1);
  }
  return start;
}

/** How many cells that part has. */
export function sliceCells(part: i32, parts: i32): i32 {
  return intAt(layoutStarts, sliceStart(part + 1, parts)) - intAt(layoutStarts, sliceStart(part, parts));
}
