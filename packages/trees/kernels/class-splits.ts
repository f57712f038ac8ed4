// Searches a continuous column of class weights. Quick, rough scores rule out most thresholds; `offer` judges the rest.
import { best, offer, ownScore, total } from './contest';
import { sizeOf } from './criterion';
import { contestSums, hasExtras, isEntropy, numClasses, width } from './fit';

/** A rough score is off by less than this share of the node's size. One of entropy has twice the error of a logarithm. */
const GINI_ERROR: f64 = 1e-12;
const ENTROPY_ERROR: f64 = 4e-5;
/** A polynomial within 1.7e-5 of log₂ from 1 to 2, highest power first. */
const LOG_TERMS = memory.data<f64>([
  0.04300496, -0.40251339, 1.58947429, -3.48987855, 5.04785541, -2.78792621,
]);
/** The bits of a double's fraction, of 1, and of 2⁵²; and 2⁵² plus the exponent's bias. */
const BITS = memory.data<u64>([
  0x000fffffffffffff, 0x3ff0000000000000, 0x4330000000000000, 0x43300000000003ff,
]);

/** About `x log₂ x`, for `x` of 0 or more. */
function timesLog(x: v128): v128 {
  const fraction = v128.or(v128.and(x, v128.load64_splat(BITS)), v128.load64_splat(BITS, 8));
  const exponent = f64x2.sub(
    v128.or(i64x2.shr_u(f64x2.abs(x), 52), v128.load64_splat(BITS, 16)),
    v128.load64_splat(BITS, 24),
  );
  let log = f64x2.add(f64x2.mul(v128.load64_splat(LOG_TERMS), fraction), v128.load64_splat(LOG_TERMS, 8));
  log = f64x2.add(f64x2.mul(log, fraction), v128.load64_splat(LOG_TERMS, 16));
  log = f64x2.add(f64x2.mul(log, fraction), v128.load64_splat(LOG_TERMS, 24));
  log = f64x2.add(f64x2.mul(log, fraction), v128.load64_splat(LOG_TERMS, 32));
  log = f64x2.add(f64x2.mul(log, fraction), v128.load64_splat(LOG_TERMS, 40));
  return f64x2.mul(x, f64x2.add(log, exponent));
}

function sumOfLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** A bit for each of up to 64 cells that holds any rows. A branch for each would often be guessed wrongly. */
function heldCells(first: usize, count: i32): u64 {
  const cellBytes: usize = width << 3;
  let bits: u64 = 0;
  for (let i = 0; i < count; i++, first += cellBytes) {
    let held = v128.load(first);
    for (let at: usize = 16; at < cellBytes; at += 16) held = v128.or(held, v128.load(first + at));
    bits |= u64(v128.any_true(f64x2.abs(held))) << i;
  }
  return bits;
}

/** Adds a cell to the left side, and says whether the rough scores of both sides then exceed `target`. */
function exceeds(byEntropy: bool, target: f64, cell: usize, size: f64): bool {
  // An odd number of classes is followed by a 0.
  const classBytes: usize = ((numClasses + 1) >> 1) << 4;
  const left = contestSums, sums = total, zero = f64x2.splat(0); // prettier-ignore
  let leftSizes = zero, leftTerms = zero, rightTerms = zero; // prettier-ignore
  for (let at: usize = 0; at < classBytes; at += 16) {
    const own = f64x2.add(v128.load(left + at), v128.load(cell + at));
    const other = f64x2.sub(v128.load(sums + at), own);
    v128.store(left + at, own);
    leftSizes = f64x2.add(leftSizes, own);
    leftTerms = f64x2.add(leftTerms, byEntropy ? inline.always(timesLog(own)) : f64x2.mul(own, own));
    rightTerms = f64x2.add(rightTerms, byEntropy ? inline.always(timesLog(other)) : f64x2.mul(other, other));
  }
  if (hasExtras)
    v128.store(left + classBytes, f64x2.add(v128.load(left + classBytes), v128.load(cell + classBytes)));
  const leftSize = sumOfLanes(leftSizes);
  const rightSize = size - leftSize;
  if (!byEntropy)
    return (
      sumOfLanes(leftTerms) * rightSize + sumOfLanes(rightTerms) * leftSize > target * leftSize * rightSize
    );
  const sizeTerms = inline.always(timesLog(f64x2(leftSize, rightSize)));
  return sumOfLanes(f64x2.sub(f64x2.add(leftTerms, rightTerms), sizeTerms)) > target;
}

function offerHeld(byEntropy: bool, first: usize, count: i32): i32 {
  const cellBytes: usize = width << 3;
  const size = sizeOf(total);
  const floor = ownScore - size * (byEntropy ? ENTROPY_ERROR : GINI_ERROR);
  let winner = -1;
  for (let start = 0; start < count; start += 64) {
    let held = inline.always(heldCells(first + start * cellBytes, min(64, count - start)));
    for (; held; held &= held - 1) {
      const bin = start + i32(ctz(held));
      const target = floor + best.bar;
      if (inline.always(exceeds(byEntropy, target, first + bin * cellBytes, size)) && offer(0, 1))
        winner = bin;
    }
  }
  return winner;
}

/** Adds `count` bins to the left side in turn, and offers each result that may win. Returns the last bin that did, or -1. */
export function offerPurer(first: usize, count: i32): i32 {
  return isEntropy
    ? inline.always(offerHeld(true, first, count))
    : inline.always(offerHeld(false, first, count));
}
