// Sends a node's rows left and right, by the loops of divide.ts.
import { binCountOf, hasMissingBin } from './columns';
import { divideRows, markStrays, routeByRange, routeDenseRows, routeSparseRows } from './divide';
import {
  arities,
  bundleOf,
  bundleStarts,
  bytes,
  cellOffsets,
  cellRows,
  cellStarts,
  columns,
  entries,
  isWide,
  numRows,
  offsets,
  order,
  probeRows,
  routes,
  rowBytes,
  sides,
  spare,
  strays,
  zeroBins,
} from './fit';
import { gathered } from './gathering';
import { intAt, pinned, setInt } from './lists';
import { Node, Split, leftChild, rightChild, splitOf } from './node';

/** Searching a sparse row for a column costs as much as marking and clearing this many of the column's entries. */
const ENTRIES_PER_SEARCH: f64 = 10;
/** As in src/growing/row-store.ts. */
const PROBE_ROWS = 64;
/** The routes of a column with two bins: 0 then 1 from the first byte, and 1 then 0 from the second. */
const STRAY_ROUTES = memory.data<u8>([0, 1, 0]);

/** May write up to fifteen bytes past the end. */
function fillRoutes(start: i32, end: i32, route: i32): void {
  const sixteen = i8x16.splat(i8(route));
  for (let at = routes + start, stop = routes + end; at < stop; at += 16) v128.store(at, sixteen);
}

/** Sets the route of each cell of the split's bundle. */
function follow(split: Split): void {
  const column = split.column;
  const bundle = intAt(bundleOf, column);
  const start = intAt(cellStarts, column) - intAt(bundleStarts, bundle);
  const end = start + binCountOf(column);
  const missingRoute = i32(split.missingGoesLeft);
  if (intAt(arities, column) > 0) {
    fillRoutes(start, end, missingRoute);
    for (let i = 0; i < split.categoryCount; i++)
      store<u8>(routes + start + intAt(split.categories, i), 1 - missingRoute);
  } else {
    fillRoutes(start, start + split.bin + 1, 1);
    fillRoutes(start + split.bin + 1, end, 0);
  }
  if (hasMissingBin(column)) store<u8>(routes + end - 1, missingRoute);
  // A row in a cell of another column of the bundle has 0 in this one.
  const zeroRoute = load<u8>(routes + start + intAt(zeroBins, column));
  for (let cell = 0; cell < start; cell++) store<u8>(routes + cell, zeroRoute);
  fillRoutes(end, intAt(bundleStarts, bundle + 1) - intAt(bundleStarts, bundle), zeroRoute);
}

function routeDense(rows: usize, count: i32, column: i32): void {
  const binBytes: usize = isWide ? 2 : 1;
  const offset = usize(intAt(bundleOf, column)) * binBytes;
  if (gathered) routeDenseRows(rows, count, sides, routes, bytes + offset, rowBytes, isWide);
  else routeDenseRows(rows, count, sides, routes, columns + offset * usize(numRows), binBytes, isWide);
}

/** A threshold sets the bins on one side apart from that of 0, in which a bundle's other cells count. */
function routeByThreshold(rows: usize, count: i32, split: Split): void {
  const column = split.column;
  const bundle = intAt(bundleOf, column);
  const start = intAt(cellStarts, column) - intAt(bundleStarts, bundle);
  const last = start + binCountOf(column) - 1;
  const hasMissing = hasMissingBin(column);
  // Where being missing is the split, the right side has no other bins.
  const leftIsApart = intAt(zeroBins, column) > split.bin;
  const lowest = leftIsApart ? start : start + split.bin + 1;
  const highest = leftIsApart ? start + split.bin : max(lowest, last - i32(hasMissing));
  const other = hasMissing && split.missingGoesLeft == leftIsApart ? last : lowest;
  const from = i8x16.splat(i8(lowest));
  const span = i8x16.splat(i8(highest - lowest));
  const also = i8x16.splat(i8(other));
  const apart = i8x16.splat(-i8(leftIsApart));
  if (gathered) routeByRange(rows, count, sides, bytes + bundle, rowBytes, from, span, also, apart);
  else
    inline.always(
      routeByRange(
        rows,
        count,
        sides,
        columns + usize(bundle) * numRows,
        1,
        pinned(from),
        pinned(span),
        pinned(also),
        pinned(apart),
      ),
    );
}

function routeSparse(rows: usize, count: i32, column: i32): void {
  const firstCell = intAt(cellStarts, column);
  const binCount = binCountOf(column);
  const zeroBin = intAt(zeroBins, column);
  const ownOffsets = cellOffsets + (firstCell << 2);
  if (f64(intAt(ownOffsets, binCount) - intAt(ownOffsets, 0)) > ENTRIES_PER_SEARCH * f64(count)) {
    routeSparseRows(rows, count, sides, routes, offsets, entries, firstCell, binCount, zeroBin);
    return;
  }
  // A stray is a row that does not go the way of 0. Marked, those make a dense column with two bins.
  markStrays(strays, 1, ownOffsets, cellRows, routes, binCount, zeroBin);
  routeDenseRows(rows, count, sides, STRAY_ROUTES + load<u8>(routes + zeroBin), strays, 1, false);
  markStrays(strays, 0, ownOffsets, cellRows, routes, binCount, zeroBin);
}

/** Brings to the front those of the `count` rows at `rows` that go left, and returns how many do. */
function divideRun(rows: usize, count: i32, split: Split): i32 {
  if (count == 0) return 0;
  if (!offsets && !isWide && intAt(arities, split.column) == 0) {
    routeByThreshold(rows, count, split);
  } else {
    follow(split);
    if (offsets) routeSparse(rows, count, split.column);
    else routeDense(rows, count, split.column);
  }
  return divideRows(rows, count, sides, spare);
}

/** Gives a node's children their runs of its rows. */
export function divideNode(node: Node): void {
  const split = splitOf(node);
  const left = leftChild(node);
  const right = rightChild(node);
  let start = (left.start = node.start);
  let end = (right.end = node.end);
  left.end = right.start = start + divideRun(order + (start << 2), end - start, split);
  start = left.passengerStart = node.passengerStart;
  end = right.passengerEnd = node.passengerEnd;
  left.passengerEnd = right.passengerStart = start + divideRun(order + (start << 2), end - start, split);
}

/** The share of a few of a node's rows that its split sends left; NaN if it has none here. */
export function probe(node: Node): f64 {
  const rows = node.end - node.start;
  const count = min(rows, PROBE_ROWS);
  if (count == 0) return NaN;
  for (let i = 0; i < count; i++)
    setInt(probeRows, i, intAt(order, node.start + i32((i64(i) * rows) / count)));
  return f64(divideRun(probeRows, count, splitOf(node))) / f64(count);
}
