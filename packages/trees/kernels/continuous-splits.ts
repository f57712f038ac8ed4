// A column of a histogram is `binCount` cells of `width` doubles, from `first` on.
import { offerPurer } from './class-splits';
import { binOfCell } from './columns';
import { addToLeft, best, clearLeft, leftIsLarger, offer, ownScore, total } from './contest';
import {
  contestSums,
  directions,
  hasExtras,
  isEntropy,
  l2,
  minRows,
  minSize,
  numClasses,
  width,
} from './fit';
import { doubleAt, intAt, pinned } from './lists';

/**
 * Whether the sum of G²/(H + l2) over the two sides bounds a split's gain. It does for gradients, and for the Gini
 * impurity of two classes, where G is the weight of class 0, H takes in both, and the gain is twice the rise.
 */
export function hasCeiling(): bool {
  return numClasses == 0 || (numClasses == 2 && !isEntropy);
}

/** The most that a split with such a sum can gain. */
export function gainUnder(ceiling: f64): f64 {
  const first = doubleAt(total, 0);
  return numClasses > 0 ? 2 * (ceiling - (first * first) / (first + doubleAt(total, 1))) : ceiling - ownScore;
}

/** The sums for two thresholds, whose left sides are `one` and `other`; 0 where a side has less than `least`. */
function twoSums(
  hasClasses: bool,
  isPenalised: bool,
  one: v128,
  other: v128,
  totalG: v128,
  totalH: v128,
  penalty: v128,
  least: v128,
): v128 {
  const leftG = v128.shuffle<f64>(one, other, 0, 2);
  let leftH = v128.shuffle<f64>(one, other, 1, 3);
  if (hasClasses) leftH = f64x2.add(leftH, leftG);
  const rightG = f64x2.sub(totalG, leftG);
  let rightH = f64x2.sub(totalH, leftH);
  const isEnough = f64x2.ge(f64x2.pmin(leftH, rightH), least);
  if (isPenalised) {
    leftH = f64x2.add(leftH, penalty);
    rightH = f64x2.add(rightH, penalty);
  }
  const scores = f64x2.div(
    f64x2.add(f64x2.mul(f64x2.mul(leftG, leftG), rightH), f64x2.mul(f64x2.mul(rightG, rightG), leftH)),
    f64x2.mul(leftH, rightH),
  );
  return v128.and(scores, isEnough);
}

function greatestSum(
  hasClasses: bool,
  isPenalised: bool,
  sums: usize,
  at: usize,
  end: usize,
  left: v128,
): f64 {
  const cellBytes: usize = width << 3;
  const totalG = v128.load64_splat(sums);
  const totalH = pinned(f64x2.splat(doubleAt(sums, 1) + (hasClasses ? doubleAt(sums, 0) : 0)));
  const penalty = pinned(f64x2.splat(l2));
  const least = pinned(f64x2.splat(max(minSize, 1e-300)));
  let greatest = f64x2.splat(0);
  for (; at + cellBytes < end; at += 2 * cellBytes) {
    const cell = v128.load(at);
    const before = f64x2.add(left, cell);
    left = f64x2.add(left, f64x2.add(cell, v128.load(at + cellBytes)));
    greatest = f64x2.pmax(
      greatest,
      inline.always(twoSums(hasClasses, isPenalised, before, left, totalG, totalH, penalty, least)),
    );
  }
  if (at < end) {
    left = f64x2.add(left, v128.load(at));
    greatest = f64x2.pmax(
      greatest,
      inline.always(twoSums(hasClasses, isPenalised, left, left, totalG, totalH, penalty, least)),
    );
  }
  return max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
}

/** Only for sums that have extras. */
function rowsIn(sums: usize): f64 {
  return doubleAt(sums, 2);
}

/** The greatest such sum among a column's thresholds whose sides have `minSize` and `minRows`, for a node with these `sums`. */
export function ceilingOf(sums: usize, first: usize, binCount: i32, hasMissingBin: bool): f64 {
  const cellBytes: usize = width << 3;
  const last = first + (binCount - 1) * cellBytes;
  let ceiling: f64 = 0;
  for (let missingIsLeft = 0; missingIsLeft <= i32(hasMissingBin); missingIsLeft++) {
    // The thresholds follow the cells from `at` on, and precede that at `end`.
    let at = first;
    let end = last - missingIsLeft * cellBytes;
    let left = missingIsLeft ? v128.load(last) : f64x2.splat(0);
    if (hasExtras) {
      const wanted = minRows;
      for (let rows = rowsIn(end); rows < wanted && at < end; rows += rowsIn(end)) end -= cellBytes;
      for (
        let rows = missingIsLeft ? rowsIn(last) : 0;
        at < end && (rows += rowsIn(at)) < wanted;
        at += cellBytes
      )
        left = f64x2.add(left, v128.load(at));
    }
    if (at == end) continue;
    const found =
      numClasses > 0
        ? inline.always(greatestSum(true, false, sums, at, end, left))
        : l2 == 0
          ? inline.always(greatestSum(false, false, sums, at, end, left))
          : inline.always(greatestSum(false, true, sums, at, end, left));
    ceiling = max(ceiling, found);
  }
  return ceiling;
}

/**
 * Adds `count` bins to the left side in turn, and offers each result unless its ceiling is too low, which takes no
 * division to see. Returns the last bin that won, or -1.
 */
function offerPromising(first: usize, count: i32, direction: f64): i32 {
  const share = f64(numClasses > 0);
  const totalG = doubleAt(total, 0);
  const totalH = doubleAt(total, 1) + share * totalG + 2 * l2;
  const base = share ? (totalG * totalG) / totalH : ownScore;
  const scale = share ? 0.5 : 1.0;
  let target = base + scale * best.bar;
  let left = v128.load(contestSums);
  let leftExtras = v128.load(contestSums, 16);
  let winner = -1;
  for (let bin = 0; bin < count; bin++, first += width << 3) {
    left = f64x2.add(left, v128.load(first));
    if (width > 2) leftExtras = f64x2.add(leftExtras, v128.load(first, 16));
    const leftG = f64x2.extract_lane(left, 0);
    const leftH = f64x2.extract_lane(left, 1) + share * leftG + l2;
    const rightH = totalH - leftH;
    const rightG = totalG - leftG;
    if (leftG * leftG * rightH + rightG * rightG * leftH <= target * leftH * rightH) continue;
    v128.store(contestSums, left);
    if (width > 2) v128.store(contestSums, leftExtras, 16);
    if (!offer(direction, 1)) continue;
    winner = bin;
    target = base + scale * best.bar;
  }
  return winner;
}

function offerThresholds(first: usize, count: i32, column: i32): i32 {
  if (!hasCeiling()) return offerPurer(first, count);
  return offerPromising(first, count, directions ? f64(intAt(directions, column)) : 0);
}

/** Offers every threshold of a column, with the missing values on either side. */
export function searchContinuous(
  column: i32,
  first: usize,
  binCount: i32,
  bins: usize,
  hasMissingBin: bool,
): void {
  clearLeft();
  const withRight = offerThresholds(first, binCount - 1, column);
  clearLeft();
  const hasMissing = hasMissingBin && addToLeft(first + (binCount - 1) * (width << 3));
  const withLeft = hasMissing ? offerThresholds(first, binCount - 2, column) : -1;
  if (withLeft < 0 && withRight < 0) return;
  best.column = column;
  best.bin = binOfCell(bins, withLeft >= 0 ? withLeft : withRight);
  best.missingGoesLeft = withLeft >= 0 || (!hasMissing && leftIsLarger());
  best.categoryCount = 0;
  best.smoothing = 0;
}
