// Turns a slice of a histogram into a split. The slice has the positions `from` to `to` of the latest layout.
import { searchCategories } from './category-splits';
import { binCountOf, chosen, chosenCount, hasMissingBin, layoutColumns, layoutStarts } from './columns';
import { best, expectGain, openContest } from './contest';
import { ceilingOf, gainUnder, hasCeiling, searchContinuous } from './continuous-splits';
import { arities, ceilings, l1, width, zeroBins } from './fit';
import { doubleAt, intAt, setDouble } from './lists';
import { Node, listCategories, sumsOf } from './node';

/** The first cell of a position, or 0 if that is outside the slice. */
function firstCell(slice: usize, from: i32, to: i32, position: i32): usize {
  if (position < from || position >= to) return 0;
  return slice + (intAt(layoutStarts, position) - intAt(layoutStarts, from)) * (width << 3);
}

/** The same for number `i` of the chosen columns. */
function firstChosenCell(slice: usize, from: i32, to: i32, i: i32): usize {
  return firstCell(slice, from, to, layoutColumns == chosen ? i : intAt(chosen, i));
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

/** Fills `ceilings` for the chosen columns, and returns the greatest. */
function findCeilings(node: Node, slice: usize, from: i32, to: i32): f64 {
  let top: f64 = 0;
  for (let i = 0; i < chosenCount; i++) {
    const first = firstChosenCell(slice, from, to, i);
    if (!first) continue;
    const column = intAt(chosen, i);
    const ceiling = ceilingOf(sumsOf(node), first, binCountOf(column), hasMissingBin(column));
    setDouble(ceilings, i, ceiling);
    top = max(top, ceiling);
  }
  return top;
}

function searchColumns(slice: usize, from: i32, to: i32): void {
  for (let i = 0; i < chosenCount; i++) {
    const first = firstChosenCell(slice, from, to, i);
    if (!first) continue;
    const column = intAt(chosen, i);
    const arity = intAt(arities, column);
    if (arity > 0) searchCategories(column, first, binCountOf(column), arity);
    else if (!(hasCeiling() && gainUnder(doubleAt(ceilings, i)) <= best.bar))
      searchContinuous(column, first, binCountOf(column), hasMissingBin(column));
  }
}

/** Gives the node its best split in the slice, if it has any. */
export function findSplit(node: Node, slice: usize, from: i32, to: i32): void {
  openContest(node);
  const top = hasCeiling() ? findCeilings(node, slice, from, to) : NaN;
  // The best split usually reaches the top ceiling, and knowing that rules out nearly all the others.
  if (isFinite(top) && l1 == 0) {
    expectGain(gainUnder(top));
    searchColumns(slice, from, to);
    if (best.column < 0) openContest(node);
  }
  if (best.column < 0) searchColumns(slice, from, to);
  best.leftShare = NaN;
  if (best.column >= 0) listCategories(best, best.categories, best.categoryCount);
}
