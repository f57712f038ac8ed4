// The columns that a node chooses from, which follow from its seed, and the layout of its histogram.
import {
  cellColumns,
  cellStarts,
  columnMarks,
  columnsPerNode,
  drawnColumns,
  drawnStarts,
  edges,
  entries,
  everyColumn,
  numColumns,
  numRows,
  offsets,
  order,
  sharesColumns,
  width,
} from './fit';
import { doubleAt, intAt, setInt, sortInts } from './lists';
import { Node } from './node';

/** Reading the marks of so many columns takes as long as sorting one that is drawn. */
const COLUMNS_PER_SORTED = 1024;
/** Looking for the columns that sparse rows lack pays if the histogram has so many sums for each of their entries. */
const SUMS_PER_ENTRY: f64 = 8;
/** With more entries than this for each column, they lack few. */
const ENTRIES_PER_COLUMN: f64 = 2;

/** The columns of the latest draw that may split its node, in ascending order. */
export let chosen: usize = 0;
export let chosenCount: i32 = 0;
/** The columns of its histogram, which may be all, with each one's first cell and then the number of cells. */
export let layoutCount: i32 = 0;
export let layoutColumns: usize = 0;
export let layoutStarts: usize = 0;

function mix(value: u32): u32 {
  let bits = (value ^ (value >> 16)) * 0x7feb352d;
  bits = (bits ^ (bits >> 15)) * 0x846ca68b;
  return bits ^ (bits >> 16);
}

/** Core's `deriveSeed`, for a seed of 32 bits. */
export function deriveSeed(seed: u32, stream: u32): u32 {
  return mix(mix(mix(seed) + 0x9e3779b9) + stream * 0x85ebca6b);
}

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

/** `columnMarks` has a bit for each column, in words of 64. A shift takes its count modulo 64. */
function markWordOf(column: i32): usize {
  return columnMarks + ((column >> 6) << 3);
}

function mark(column: i32): void {
  store<u64>(markWordOf(column), load<u64>(markWordOf(column)) | (u64(1) << column));
}

/** Lists the `count` marked columns as `chosen`, and clears their marks. */
function listMarked(count: i32): void {
  for (let i = 0, first = 0; i < count; first += 64) {
    for (let marks = load<u64>(markWordOf(first)); marks; marks &= marks - 1)
      setInt(chosen, i++, first + i32(ctz(marks)));
    store<u64>(markWordOf(first), 0);
  }
}

/** Floyd's method. Reading the marks off is quicker than sorting the columns, unless they are very few. */
function draw(seed: u32): void {
  chosen = drawnColumns;
  const key = mix(seed + 0x9e3779b9);
  const offset = mix(key);
  for (let i = 0, last = numColumns - columnsPerNode; last < numColumns; i++, last++) {
    // Core's `randomAt(seed, last)`, times 2³².
    const bits = inline.always(mix(inline.always(mix(last * 0x9e3779b1 + key)) + offset));
    const drawn = i32((f64(bits) * f64(last + 1)) / 4294967296);
    const column = drawn + (last - drawn) * (i32(load<u64>(markWordOf(drawn)) >> drawn) & 1);
    inline.always(mark(column));
    setInt(chosen, i, column);
  }
  if (numColumns / COLUMNS_PER_SORTED <= columnsPerNode) return listMarked(columnsPerNode);
  sortInts(chosen, columnsPerNode);
  for (let i = 0; i < columnsPerNode; i++) store<u64>(markWordOf(intAt(chosen, i)), 0);
}

/** Leaves out of `chosen` the columns in which all of a node's sparse rows have the bin of 0. They cannot split it. */
function dropAbsent(node: Node): void {
  for (let i = node.start; i < node.end; i++) {
    const row = intAt(order, i);
    for (let at = intAt(offsets, row), end = intAt(offsets, row + 1); at < end; at++) {
      const column = intAt(cellColumns, intAt(entries, at));
      inline.always(mark(column));
    }
  }
  const drawn = chosen;
  chosen = drawnColumns;
  chosenCount = 0;
  if (drawn == everyColumn) {
    for (let first = 0; first < numColumns; first += 64)
      chosenCount += i32(popcnt(load<u64>(markWordOf(first))));
    return listMarked(chosenCount);
  }
  for (let i = 0; i < columnsPerNode; i++) {
    const column = intAt(drawn, i);
    setInt(chosen, chosenCount, column);
    chosenCount += i32(load<u64>(markWordOf(column)) >> column) & 1;
  }
  memory.fill(columnMarks, 0, markWordOf(numColumns + 63) - columnMarks);
}

/** Whether a node's rows are sparse, and so few that they should lack most of the chosen columns. */
function isThin(node: Node): bool {
  if (!cellColumns) return false;
  const entryCount = (f64(node.end - node.start) * intAt(offsets, numRows)) / numRows;
  const sums = (f64(intAt(cellStarts, numColumns)) * width * chosenCount) / numColumns;
  return entryCount < ENTRIES_PER_COLUMN * numColumns && SUMS_PER_ENTRY * entryCount < sums;
}

/** Chooses a node's columns. Its histogram has only those, unless it `coversAll`. */
export function drawColumns(node: Node, coversAll: bool): void {
  chosen = layoutColumns = everyColumn;
  chosenCount = columnsPerNode;
  layoutCount = numColumns;
  layoutStarts = cellStarts;
  if (columnsPerNode < numColumns) draw(node.seed);
  if (isThin(node)) dropAbsent(node);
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
