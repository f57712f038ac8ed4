// The columns that a node chooses from, which follow from its seed.
import {
  cellColumns,
  cellStarts,
  columnMarks,
  columnsPerNode,
  drawnColumns,
  entries,
  everyColumn,
  numColumns,
  numRows,
  offsets,
  order,
  width,
} from './fit';
import { intAt, setInt, sortInts } from './lists';
import { Node } from './node';
import { columnAtPlace, placeOfColumn, shuffleColumns } from './shuffle';

/** A larger draw is the start of a shuffle, which tells whether it holds a column without listing the others. */
const MOST_DRAWN_IN_TURN = 1024;
/** Reading the marks of so many columns takes as long as sorting one that is drawn. */
const COLUMNS_PER_SORTED = 1024;
/** Looking for the columns that sparse rows lack pays if the histogram has so many sums for each of their entries. */
const SUMS_PER_ENTRY: f64 = 8;
/** With more entries than this for each column, they lack few. */
const ENTRIES_PER_COLUMN: f64 = 2;

/** The columns of the latest draw that may split its node, in ascending order. */
export let chosen: usize = 0;
export let chosenCount: i32 = 0;

function mix(value: u32): u32 {
  let bits = (value ^ (value >> 16)) * 0x7feb352d;
  bits = (bits ^ (bits >> 15)) * 0x846ca68b;
  return bits ^ (bits >> 16);
}

/** Core's `deriveSeed`, for a seed of 32 bits. */
export function deriveSeed(seed: u32, stream: u32): u32 {
  return mix(mix(mix(seed) + 0x9e3779b9) + stream * 0x85ebca6b);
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
function drawInTurn(seed: u32): void {
  const key = mix(seed + 0x9e3779b9);
  const offset = mix(key);
  for (let i = 0, last = numColumns - columnsPerNode; last < numColumns; i++, last++) {
    // Core's `randomAt(seed, last)`, times 2³².
    const bits = inline.always(mix(inline.always(mix(last * 0x9e3779b1 + key)) + offset));
    const drawn = i32((f64(bits) * f64(last + 1)) / 4294967296);
    const isTaken = (load<u64>(markWordOf(drawn)) >> drawn) & 1;
    // Neither address depends on the marks, so the next turn need not wait for this one.
    inline.always(mark(drawn));
    store<u64>(markWordOf(last), load<u64>(markWordOf(last)) | (isTaken << last));
    setInt(chosen, i, drawn + (last - drawn) * i32(isTaken));
  }
  if (numColumns / COLUMNS_PER_SORTED <= columnsPerNode) return listMarked(columnsPerNode);
  sortInts(chosen, columnsPerNode);
  for (let i = 0; i < columnsPerNode; i++) store<u64>(markWordOf(intAt(chosen, i)), 0);
}

function drawFromShuffle(): void {
  for (let place = 0; place < columnsPerNode; place++)
    inline.always(mark(inline.always(columnAtPlace(place))));
  listMarked(columnsPerNode);
}

/** Marks the columns in which some of a node's sparse rows are outside the bin of 0. No other can split it. */
function markPresent(node: Node): void {
  for (let i = node.start; i < node.end; i++) {
    const row = intAt(order, i);
    for (let at = intAt(offsets, row), end = intAt(offsets, row + 1); at < end; at++) {
      const column = intAt(cellColumns, intAt(entries, at));
      inline.always(mark(column));
    }
  }
}

/** Leaves in `chosen` only the marked columns, and clears the marks. */
function keepMarked(): void {
  chosenCount = 0;
  for (let i = 0; i < columnsPerNode; i++) {
    const column = intAt(chosen, i);
    setInt(chosen, chosenCount, column);
    chosenCount += i32(load<u64>(markWordOf(column)) >> column) & 1;
  }
  memory.fill(columnMarks, 0, markWordOf(numColumns + 63) - columnMarks);
}

/** Chooses the marked columns, or those of them that the shuffle draws, and clears the marks. */
function chooseMarked(isShuffled: bool): void {
  let count = 0;
  for (let first = 0; first < numColumns; first += 64) {
    for (let marks = load<u64>(markWordOf(first)); marks; marks &= marks - 1) {
      const column = first + i32(ctz(marks));
      setInt(chosen, count, column);
      count += i32(!isShuffled || inline.always(placeOfColumn(column)) < columnsPerNode);
    }
    store<u64>(markWordOf(first), 0);
  }
  chosenCount = count;
}

/** Whether a node's rows are sparse, and so few that they should lack most of the chosen columns. */
function isThin(node: Node): bool {
  if (!cellColumns) return false;
  const entryCount = (f64(node.end - node.start) * intAt(offsets, numRows)) / numRows;
  const sums = (f64(intAt(cellStarts, numColumns)) * width * columnsPerNode) / numColumns;
  return entryCount < ENTRIES_PER_COLUMN * numColumns && SUMS_PER_ENTRY * entryCount < sums;
}

export function chooseColumns(node: Node): void {
  const takesAll = columnsPerNode >= numColumns;
  const isShuffled = !takesAll && columnsPerNode > MOST_DRAWN_IN_TURN;
  const isDrawnInTurn = !takesAll && !isShuffled;
  chosen = drawnColumns;
  chosenCount = columnsPerNode;
  if (isShuffled)
    shuffleColumns(deriveSeed(node.seed, 2), deriveSeed(node.seed, 3), deriveSeed(node.seed, 4));
  if (isDrawnInTurn) drawInTurn(node.seed);
  if (isThin(node)) {
    markPresent(node);
    if (isDrawnInTurn) keepMarked();
    else chooseMarked(isShuffled);
  } else if (isShuffled) drawFromShuffle();
  else if (takesAll) chosen = everyColumn;
}
