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

/** Draws a node's columns by Floyd's method. Its histogram has only those, unless it `coversAll`. */
export function drawColumns(seed: u32, coversAll: bool): void {
  chosen = layoutColumns = everyColumn;
  layoutCount = numColumns;
  layoutStarts = cellStarts;
  if (columnsPerNode >= numColumns) return;
  chosen = drawnColumns;
  for (let i = 0, last = numColumns - columnsPerNode; last < numColumns; i++, last++) {
    const drawn = i32(randomAt(seed, last) * f64(last + 1));
    const column = load<bool>(columnMarks + drawn) ? last : drawn;
    store<bool>(columnMarks + column, true);
    setInt(chosen, i, column);
  }
  sortInts(chosen, columnsPerNode, 0);
  for (let i = 0; i < columnsPerNode; i++) {
    store<bool>(columnMarks + intAt(chosen, i), false);
    setInt(drawnStarts, i + 1, intAt(drawnStarts, i) + binCountOf(intAt(chosen, i)));
  }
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
