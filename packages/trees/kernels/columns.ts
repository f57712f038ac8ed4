// The columns that a node chooses from, which follow from its seed alone, and the layout of its histogram.
import {
  cellStarts,
  columnMarks,
  columnsPerNode,
  drawnColumns,
  drawnStarts,
  edges,
  everyColumn,
  numColumns,
} from './fit';
import { doubleAt, intAt, setInt, sortInts } from './lists';

/** Reading the marks of so many columns takes as long as sorting one that is drawn. */
const COLUMNS_PER_SORTED = 1024;

/** The `columnsPerNode` columns of the latest draw, in ascending order. */
export let chosen: usize = 0;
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

/** Core's `randomAt`, for a seed and an index of 32 bits. */
function randomAt(seed: u32, index: u32): f64 {
  const key = mix(seed + 0x9e3779b9);
  return f64(mix(mix(index * 0x9e3779b1 + key) + mix(key))) / 4294967296;
}

export function binCountOf(column: i32): i32 {
  return intAt(cellStarts, column + 1) - intAt(cellStarts, column);
}

export function hasMissingBin(column: i32): bool {
  return isNaN(doubleAt(edges, intAt(cellStarts, column + 1) - 1));
}

/** `columnMarks` has a bit for each column, in words of 64. A shift takes its count modulo 64. */
function markWordOf(column: i32): usize {
  return columnMarks + ((column >> 6) << 3);
}

/** Puts `chosen` in order and clears the marks. Reading those off is quicker than sorting, unless they are very few. */
function sortMarked(): void {
  if (numColumns / COLUMNS_PER_SORTED > columnsPerNode) {
    sortInts(chosen, columnsPerNode, 0);
    for (let i = 0; i < columnsPerNode; i++) store<u64>(markWordOf(intAt(chosen, i)), 0);
    return;
  }
  for (let i = 0, first = 0; i < columnsPerNode; first += 64) {
    for (let marks = load<u64>(markWordOf(first)); marks; marks &= marks - 1)
      setInt(chosen, i++, first + i32(ctz(marks)));
    store<u64>(markWordOf(first), 0);
  }
}

/** Draws a node's columns by Floyd's method. Its histogram has only those, unless it `coversAll`. */
export function drawColumns(seed: u32, coversAll: bool): void {
  chosen = layoutColumns = everyColumn;
  layoutCount = numColumns;
  layoutStarts = cellStarts;
  if (columnsPerNode >= numColumns) return;
  chosen = drawnColumns;
  for (let i = 0, last = numColumns - columnsPerNode; last < numColumns; i++, last++) {
    const drawn = i32(randomAt(seed, last) * f64(last + 1));
    const column = load<u64>(markWordOf(drawn)) & (u64(1) << drawn) ? last : drawn;
    store<u64>(markWordOf(column), load<u64>(markWordOf(column)) | (u64(1) << column));
    setInt(chosen, i, column);
  }
  sortMarked();
  for (let i = 0; i < columnsPerNode; i++)
    setInt(drawnStarts, i + 1, intAt(drawnStarts, i) + binCountOf(intAt(chosen, i)));
  if (coversAll) return;
  layoutCount = columnsPerNode;
  layoutColumns = chosen;
  layoutStarts = drawnStarts;
}

/** The first position in the layout that part `part` of `parts` searches. */
export function sliceStart(part: i32, parts: i32): i32 {
  return i32((i64(part) * layoutCount) / parts);
}

/** How many cells that part has. */
export function sliceCells(part: i32, parts: i32): i32 {
  return intAt(layoutStarts, sliceStart(part + 1, parts)) - intAt(layoutStarts, sliceStart(part, parts));
}
