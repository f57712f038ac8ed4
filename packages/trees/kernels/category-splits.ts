// Splits of a categorical column, whose cells of `width` doubles start at `first`. The missing values count as one
// more category. `categoryRecords` lists the cells that are being tried, and `categoryMarks` marks those that go left.
import { cellOfRecord, setRecord, sortEnds } from './category-order';
import { binOfCell } from './columns';
import { addToLeft, best, clearLeft, leftIsLarger, offer, total } from './contest';
import { scoreOf, sizeOf } from './criterion';
import {
  bestCategories,
  categoryGroupRows,
  categoryMarks,
  categoryRecords,
  categorySmoothing,
  hasExtras,
  l2,
  mostSparkCategories,
  mostUnorderedCategories,
  numClasses,
  rowsPerSize,
  width,
} from './fit';
import { doubleAt, setInt } from './lists';

/** A smoothed split sets at most this many categories apart from the rest, as LightGBM's does. */
const MOST_SET_APART = 32;
/** A category is rare if it takes more than this many like it to fill a group. */
const RARE_CATEGORIES_PER_GROUP: f64 = 10;

function cellOf(first: usize, bin: i32): usize {
  return first + bin * (width << 3);
}

function triedCell(first: usize, position: i32): usize {
  return cellOf(first, cellOfRecord(categoryRecords, position));
}

function markLeft(from: i32, to: i32): void {
  for (let i = from; i < to; i++) store<u8>(categoryMarks + cellOfRecord(categoryRecords, i), 1);
}

/** Lists the cells that hold any rows, and returns how many do. */
function listPresent(first: usize, cellCount: i32): i32 {
  let count = 0;
  for (let cell = 0; cell < cellCount; cell++) {
    inline.always(setRecord(categoryRecords, count, 0, cell));
    count += i32(inline.always(sizeOf(cellOf(first, cell))) > 0);
  }
  return count;
}

/** Offers every subset that leaves the last cell on the right. */
function offerSubsets(first: usize, count: i32): bool {
  if (count < 2) return false;
  let winner = 0;
  for (let subset = 1; subset < 1 << (count - 1); subset++) {
    clearLeft();
    for (let i = 0; i < count; i++) if ((subset >> i) & 1) addToLeft(triedCell(first, i));
    if (offer(0, 1)) winner = subset;
  }
  for (let i = 0; i < count; i++) if ((winner >> i) & 1) markLeft(i, i + 1);
  return winner > 0;
}

function keyOf(cell: usize, isSpark: bool): f64 {
  if (numClasses > 2) return -scoreOf(cell, 0, 0) / sizeOf(cell);
  if (numClasses == 0) return doubleAt(cell, 0) / sizeOf(cell);
  // Spark orders two classes by the weight of class 1, although only its share is sure to find the best split.
  return isSpark ? doubleAt(cell, 1) : doubleAt(cell, 1) / sizeOf(cell);
}

/** Orders the cells so that good splits are runs, and offers the first cell, the first two, and so on. */
function offerOrdered(first: usize, count: i32, isSpark: bool): bool {
  for (let i = 0; i < count; i++)
    setRecord(categoryRecords, i, keyOf(triedCell(first, i), isSpark), cellOfRecord(categoryRecords, i));
  sortEnds(categoryRecords, count, count);
  let winner = 0;
  clearLeft();
  for (let i = 0; i < count; i++) {
    addToLeft(triedCell(first, i));
    if (offer(0, 1)) winner = i + 1;
  }
  markLeft(0, winner);
  return winner > 0;
}

function rowsIn(sums: usize): f64 {
  return hasExtras ? doubleAt(sums, 2) : doubleAt(sums, 1) * rowsPerSize;
}

function gainWith(left: usize, penalty: f64): f64 {
  const leftG = doubleAt(left, 0);
  const totalG = doubleAt(total, 0);
  const rightG = totalG - leftG;
  return (
    (leftG * leftG) / (doubleAt(left, 1) + penalty) +
    (rightG * rightG) / (doubleAt(total, 1) - doubleAt(left, 1) + penalty) -
    (totalG * totalG) / (doubleAt(total, 1) + l2)
  );
}

/** Offers runs of up to `most` cells that start at position `from` and go on by `step`. Returns the best's length. */
function offerGroups(first: usize, from: i32, step: i32, most: i32): i32 {
  const left = clearLeft();
  let offeredRows: f64 = 0;
  let winner = 0;
  for (let i = 0; i < most; i++) {
    addToLeft(triedCell(first, from + i * step));
    const rows = rowsIn(left);
    if (min(rows - offeredRows, rowsIn(total) - rows) < categoryGroupRows) continue;
    offeredRows = rows;
    const trust = gainWith(left, l2 + categorySmoothing) / gainWith(left, l2);
    if (trust > 0 && trust <= 1 && offer(0, trust)) winner = i + 1;
  }
  return winner;
}

/**
 * Some subset of many categories always fits noise, so they are held back as in LightGBM. Rare ones stay with
 * the rest, and the others are ordered by their shrunken means. Runs from either end grow by whole groups of
 * rows, and both sides have the smoothing as a further L2 penalty.
 */
function offerSmoothed(first: usize, cellCount: i32): bool {
  const mean = doubleAt(total, 0) / doubleAt(total, 1);
  const leastRows = categoryGroupRows / RARE_CATEGORIES_PER_GROUP;
  let count = 0;
  for (let i = 0, cell = first; i < cellCount; i++, cell += width << 3) {
    const size = doubleAt(cell, 1);
    inline.always(
      setRecord(categoryRecords, count, (doubleAt(cell, 0) - mean * size) / (size + categorySmoothing), i),
    );
    count += i32(size > 0) & i32(inline.always(rowsIn(cell)) >= leastRows);
  }
  const most = min(MOST_SET_APART, (count + 1) >> 1);
  sortEnds(categoryRecords, count, most);
  const lowest = offerGroups(first, 0, 1, most);
  const highest = offerGroups(first, count - 1, -1, most);
  if (highest > 0) markLeft(count - highest, count);
  else markLeft(0, lowest);
  return lowest + highest > 0;
}

/** Offers subsets of a column's categories. If one leads the contest, its list is left at `bestCategories`. */
export function searchCategories(column: i32, first: usize, cellCount: i32, bins: usize, arity: i32): void {
  for (let cell = 0; cell < cellCount; cell += 16) v128.store(categoryMarks + cell, i8x16.splat(0));
  const isSpark = arity <= mostSparkCategories;
  const smoothing = arity > mostUnorderedCategories ? categorySmoothing : 0;
  const leads =
    arity <= mostUnorderedCategories
      ? offerSubsets(first, listPresent(first, cellCount))
      : smoothing > 0
        ? offerSmoothed(first, cellCount)
        : offerOrdered(first, listPresent(first, cellCount), isSpark);
  if (!leads) return;
  // Spark sends right whatever did not reach the node. Otherwise that goes with the missing values, which
  // unless they were seen join the larger side, or the rest from which a smoothed run is set apart.
  const missingGoesLeft =
    sizeOf(cellOf(first, cellCount - 1)) > 0
      ? load<bool>(categoryMarks + cellCount - 1)
      : !isSpark && smoothing == 0 && leftIsLarger();
  let count = 0;
  for (let cell = 0, absent = 0; cell < cellCount; cell++, absent++) {
    const bin = binOfCell(bins, cell);
    while (isSpark && missingGoesLeft && absent < bin) setInt(bestCategories, count++, absent++);
    if (load<bool>(categoryMarks + cell) != missingGoesLeft && (isSpark || sizeOf(cellOf(first, cell)) > 0))
      setInt(bestCategories, count++, bin);
  }
  best.column = column;
  best.bin = 0;
  best.missingGoesLeft = missingGoesLeft;
  best.categories = bestCategories;
  best.categoryCount = count;
  best.smoothing = smoothing;
}
