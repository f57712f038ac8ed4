// Adds up a node's rows by bin, in the latest layout, with the quickest loop that is exact for them. For sparse or
// bundled rows, the bins of 0 are not filled in.
import { separateBlends } from './blends';
import { layoutColumns, layoutCount, layoutStarts } from './columns';
import { countRows } from './counted-histogram';
import { markRows } from './divide';
import {
  blendStarts,
  blendSums,
  block,
  bundleOf,
  bundleStarts,
  bytes,
  cellOffsets,
  cellRows,
  cellStarts,
  codes,
  entries,
  everyColumn,
  extras,
  histogram,
  isPacked,
  isWide,
  numBlends,
  numBundles,
  numColumns,
  numRows,
  offsets,
  order,
  pairs,
  plan,
  renumbering,
  rowBytes,
  slots,
  storedColumns,
  storedStarts,
  strays,
  width,
} from './fit';
import { addDenseRows, addSparseCells, addSparseRows } from './histogram';
import { intAt, setInt } from './lists';
import { Node } from './node';
import { addPackedRows } from './packed-histogram';

/** Reading an entry of a sparse column takes about as long as reading so many of a row. */
const COLUMN_ENTRY_COST: f64 = 2;

/** Adds the `count` stored columns at `stored`, whose cells start as `starts` lists. */
function addDense(node: Node, target: usize, stored: usize, starts: usize, count: i32): void {
  const rows = order + (node.start << 2);
  const rowCount = node.end - node.start;
  const cellBytes = width << 3;
  for (let i = 0; i < count; i++) setInt(plan, 2 * i, intAt(stored, i) << i32(isWide));
  for (let i = 0; i <= count; i++) setInt(plan, 2 * i + 1, i32(target) + intAt(starts, i) * cellBytes);
  if (codes) {
    countRows(rows, rowCount, count);
    return;
  }
  if (!isPacked || rowCount == 0)
    memory.fill(usize(intAt(plan, 1)), 0, intAt(plan, 2 * count + 1) - intAt(plan, 1));
  if (isPacked) {
    addPackedRows(rows, rowCount, count);
  } else {
    addDenseRows(
      rows,
      rowCount,
      pairs,
      extras,
      slots,
      cellBytes,
      bytes,
      rowBytes,
      isWide,
      plan,
      count,
      block,
    );
  }
}

/** Adds the bundles that hold the layout's columns, and then keeps just those columns. */
function addSomeBundles(node: Node, target: usize): void {
  const cellBytes = width << 3;
  let count = 0;
  for (let i = 0; i < layoutCount; i++) {
    const bundle = intAt(bundleOf, intAt(layoutColumns, i));
    if (count > 0 && intAt(storedColumns, count - 1) == bundle) continue;
    const cells = intAt(bundleStarts, bundle + 1) - intAt(bundleStarts, bundle);
    setInt(storedStarts, count + 1, intAt(storedStarts, count) + cells);
    setInt(storedColumns, count++, bundle);
  }
  addDense(node, histogram, storedColumns, storedStarts, count);
  for (let i = 0, position = 0; i < layoutCount; i++) {
    const column = intAt(layoutColumns, i);
    const bundle = intAt(bundleOf, column);
    if (intAt(storedColumns, position) != bundle) position++;
    const from = intAt(storedStarts, position) + intAt(cellStarts, column) - intAt(bundleStarts, bundle);
    const to = intAt(layoutStarts, i);
    memory.copy(
      target + to * cellBytes,
      histogram + from * cellBytes,
      (intAt(layoutStarts, i + 1) - to) * cellBytes,
    );
  }
}

/** Rows are blended only where every node has all columns. */
function addBlends(node: Node, target: usize): void {
  addDense(node, blendSums, everyColumn, blendStarts, numBlends);
  separateBlends(target);
}

// These four work on the positions `from` to `to` of the layout.

function renumber(from: i32, to: i32, isWanted: bool): void {
  for (let i = from; i < to; i++) {
    let cell = intAt(cellStarts, intAt(layoutColumns, i));
    for (let place = intAt(layoutStarts, i); place < intAt(layoutStarts, i + 1); place++)
      setInt(renumbering, cell++, isWanted ? place + 1 : 0);
  }
}

/** Whether reading the columns' entries in all rows is quicker than reading `count` typical rows in all columns. */
function hasShortColumns(from: i32, to: i32, count: i32): bool {
  let room = (f64(count) * intAt(offsets, numRows)) / numRows / COLUMN_ENTRY_COST - count;
  for (let i = from; i < to && room > 0; i++) {
    const column = intAt(layoutColumns, i);
    room -= intAt(cellOffsets, intAt(cellStarts, column + 1)) - intAt(cellOffsets, intAt(cellStarts, column));
  }
  return room > 0;
}

function addSparseColumns(rows: usize, count: i32, target: usize, from: i32, to: i32): void {
  const cellBytes = width << 3;
  markRows<u8>(rows, count, strays, 1);
  for (let i = from; i < to; i++) {
    const first = intAt(layoutStarts, i);
    const own = cellOffsets + (intAt(cellStarts, intAt(layoutColumns, i)) << 2);
    const cells = intAt(layoutStarts, i + 1) - first;
    addSparseCells(own, cellRows, cells, strays, pairs, extras, slots, cellBytes, target + first * cellBytes);
  }
  markRows<u8>(rows, count, strays, 0);
}

function addSparse(node: Node, target: usize, from: i32, to: i32): void {
  const rows = order + (node.start << 2);
  const count = node.end - node.start;
  const cellBytes = width << 3;
  const first = intAt(layoutStarts, from);
  const end = intAt(layoutStarts, to);
  const places = layoutCount < numColumns ? renumbering : 0;
  memory.fill(target + first * cellBytes, 0, (end - first) * cellBytes);
  if (places && hasShortColumns(from, to, count)) return addSparseColumns(rows, count, target, from, to);
  if (places) renumber(from, to, true);
  const wanted = to - from < numColumns ? end - first : -1;
  addSparseRows(
    rows,
    count,
    pairs,
    extras,
    slots,
    cellBytes,
    offsets,
    entries,
    places,
    first,
    wanted,
    target,
    block,
  );
  if (places) renumber(from, to, false);
}

/** Builds only the positions `from` to `to` of the layout, for rows without bundles. */
export function buildSlice(node: Node, target: usize, from: i32, to: i32): void {
  if (offsets) addSparse(node, target, from, to);
  else addDense(node, target, layoutColumns + (from << 2), layoutStarts + (from << 2), to - from);
}

export function buildHistogram(node: Node, target: usize): void {
  if (offsets) addSparse(node, target, 0, layoutCount);
  else if (numBlends) addBlends(node, target);
  else if (numBundles < numColumns && layoutCount < numColumns) addSomeBundles(node, target);
  else if (numBundles < numColumns) addDense(node, target, everyColumn, bundleStarts, numBundles);
  else addDense(node, target, layoutColumns, layoutStarts, layoutCount);
}
