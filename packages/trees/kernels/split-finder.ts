// Turns a slice of a histogram into a split. The slice has the positions `from` to `to` of the latest layout.
import { searchCategories } from './category-splits';
import { chosen, chosenCount } from './choosing';
import { binCountOf, hasMissingBin, layoutColumns, layoutStarts, positionOf } from './columns';
import { best, closeContest, expectGain, openContest, total } from './contest';
import { ceilingOf, gainUnder, hasCeiling, searchContinuous } from './continuous-splits';
import { arities, ceilings, l1, width, zeroBins } from './fit';
import { doubleAt, intAt, setDouble } from './lists';
import { Node, sumsOf } from './node';

/** The first cell of a position, or 0 if that is outside the slice. */
function firstCell(slice: usize, from: i32, to: i32, position: i32): usize {
  if (position < from || position >= to) return 0;
  return slice + (intAt(layoutStarts, position) - intAt(layoutStarts, from)) * (width << 3);
}

/** For rows that leave out their zeros, the bin of 0 is made to hold whatever the other bins do not. */
export function fillZeroBins(node: Node, slice: usize, from: i32, to: i32): void {
  const cellBytes: usize = width << 3;
  for (let position = from; position < to; position++) {
    const column = intAt(layoutColumns, position);
    const first = firstCell(slice, from, to, position);
    const end = first + binCountOf(column) * cellBytes;
    const zero = first + intAt(zeroBins, column) * cellBytes;
    for (let k: usize = 0; k < cellBytes; k += 16) {
      let rest = v128.load(sumsOf(node) + k);
      for (let at = first + k; at < end; at += cellBytes) rest = f64x2.sub(rest, v128.load(at));
      v128.store(zero + k, f64x2.add(v128.load(zero + k), rest));
    }
  }
}

/** What bounds the gain of a column with these cells, or 0 for one whose search has no use for that. */
export function ceilingIn(column: i32, first: usize, count: i32): f64 {
  return hasCeiling() && intAt(arities, column) == 0
    ? ceilingOf(total, first, count, hasMissingBin(column))
    : 0;
}

/** Offers the splits of a column that has `count` cells: one for each of `bins`, or if that is 0, for every bin. */
export function searchColumn(column: i32, first: usize, count: i32, bins: usize, ceiling: f64): void {
  const arity = intAt(arities, column);
  if (arity > 0) searchCategories(column, first, count, bins, arity);
  else if (!(hasCeiling() && gainUnder(ceiling) <= best.bar))
    searchContinuous(column, first, count, bins, hasMissingBin(column));
}

/** Fills `ceilings` for the chosen columns, and returns the greatest. */
function findCeilings(slice: usize, from: i32, to: i32): f64 {
  let top: f64 = 0;
  for (let i = 0; i < chosenCount; i++) {
    const first = firstCell(slice, from, to, positionOf(i));
    if (!first) continue;
    const column = intAt(chosen, i);
    const ceiling = inline.always(ceilingIn(column, first, binCountOf(column)));
    setDouble(ceilings, i, ceiling);
    top = max(top, ceiling);
  }
  return top;
}

function searchColumns(slice: usize, from: i32, to: i32): void {
  for (let i = 0; i < chosenCount; i++) {
    const first = firstCell(slice, from, to, positionOf(i));
    const column = intAt(chosen, i);
    if (first) inline.always(searchColumn(column, first, binCountOf(column), 0, doubleAt(ceilings, i)));
  }
}

/** Gives the node its best split in the slice, if it has any. */
export function findSplit(node: Node, slice: usize, from: i32, to: i32): void {
  openContest(node);
  const top = hasCeiling() ? findCeilings(slice, from, to) : NaN;
  // The best split usually reaches the top ceiling, and knowing that rules out nearly all the others.
  if (top > 0 && isFinite(top) && l1 == 0) {
    expectGain(gainUnder(top));
    searchColumns(slice, from, to);
    if (best.column < 0) openContest(node);
  }
  if (best.column < 0) searchColumns(slice, from, to);
  closeContest();
}
