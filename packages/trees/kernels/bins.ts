// A value's bin is the number of ascending thresholds that it exceeds. A *lookup* narrows the search for it: the
// range of the thresholds is cut into buckets of equal width, and a value is compared only with those near its own.
//
// A lookup has three doubles (the start of the range, buckets per unit, and the number of buckets), two 32-bit
// numbers (the address of the thresholds, and how many bins a search covers), and then, in 16 bits, the first bin
// to search for each bucket and the bin of NaN. For `count` thresholds it takes 8 × (count + 6) bytes.

import { pinned } from './lists';

const TABLE_AT: usize = 32;

/** The buckets of two values, in lanes 0 and 2. NaN gets the one after the last. */
function bucketsOf(values: v128, low: v128, scale: v128, last: v128, beyond: v128, rounder: v128): v128 {
  // These leave NaN as it is when it comes first, and drop it when it comes second.
  const clamped = f64x2.pmax(f64x2.pmin(f64x2.mul(f64x2.sub(values, low), scale), last), f64x2.splat(0));
  return f64x2.add(f64x2.pmin(beyond, clamped), rounder);
}

/** A double that is added to 1.5 × 2⁵² is rounded to a whole number, which is left in the low bits. */
const ROUNDER: f64 = 6755399441055744;
const ROUNDERS = memory.data<f64>([ROUNDER]);

/** Writes the lookup for `count` thresholds. The memory after them must hold as many doubles more, of any value. */
export function prepareLookup(lookup: usize, thresholds: usize, count: i32, missingBin: i32): void {
  let first = 0;
  let end = count;
  // A threshold at the end of the doubles, such as the one that sets missing values apart, would stretch the range.
  while (first < end && load<f64>(thresholds + (first << 3)) < -1e300) first++;
  while (first < end && load<f64>(thresholds + (end << 3) - 8) > 1e300) end--;
  const buckets = 4 * count + 1;
  const low = first < end ? load<f64>(thresholds + (first << 3)) : 0;
  const range = first < end ? load<f64>(thresholds + (end << 3) - 8) - low : 0;
  const scale = min(f64(buckets) / range, 1e300);
  let most = 0;
  for (let bucket = 0, bin = 0; bucket < buckets; bucket++) {
    const start = bin;
    for (; bin < count; bin++) {
      const threshold = v128.load64_splat(thresholds + (bin << 3));
      const own = bucketsOf(
        threshold,
        f64x2.splat(low),
        f64x2.splat(scale),
        f64x2.splat(buckets - 1),
        f64x2.splat(buckets),
        f64x2.splat(ROUNDER),
      );
      if (i32x4.extract_lane(own, 0) > bucket) break;
    }
    store<u16>(lookup + (bucket << 1), start, TABLE_AT);
    most = max(most, bin - start);
  }
  // Every search covers as many bins, so those near the end start earlier.
  for (let at = lookup, stop = lookup + (buckets << 1); at < stop; at += 2)
    store<u16>(at, min(i32(load<u16>(at, TABLE_AT)), count - most), TABLE_AT);
  store<u16>(lookup + (buckets << 1), missingBin, TABLE_AT);
  store<f64>(lookup, low);
  store<f64>(lookup, scale, 8);
  store<f64>(lookup, buckets, 16);
  store<usize>(lookup, thresholds, 24);
  store<i32>(lookup, most + 1, 28);
}

function search<Bin>(
  values: usize,
  valueStride: usize,
  count: i32,
  lookup: usize,
  bins: usize,
  binStride: usize,
): void {
  const low = v128.load64_splat(lookup);
  const scale = v128.load64_splat(lookup, 8);
  const beyond = v128.load64_splat(lookup, 16);
  const last = pinned(f64x2.sub(beyond, f64x2.splat(1)));
  const rounder = v128.load64_splat(ROUNDERS);
  const thresholds = load<usize>(lookup, 24);
  const span = load<u32>(lookup, 28);
  for (; count > 0; count -= 2, values += 2 * valueStride, bins += 2 * binStride) {
    const a = load<f64>(values);
    const b = load<f64>(values + valueStride);
    const buckets = inline.always(bucketsOf(f64x2(a, b), low, scale, last, beyond, rounder));
    let binA = u32(load<u16>(lookup + (i32x4.extract_lane(buckets, 0) << 1), TABLE_AT));
    let binB = u32(load<u16>(lookup + (i32x4.extract_lane(buckets, 2) << 1), TABLE_AT));
    if (span == 2) {
      binA += u32(load<f64>(thresholds + (binA << 3)) < a);
      binB += u32(load<f64>(thresholds + (binB << 3)) < b);
    } else {
      for (let left = span; left > 1; left -= left >> 1) {
        const half = left >> 1;
        const middle = thresholds + ((half - 1) << 3);
        binA += half & -u32(load<f64>(middle + (binA << 3)) < a);
        binB += half & -u32(load<f64>(middle + (binB << 3)) < b);
      }
    }
    store<Bin>(bins, binA);
    store<Bin>(bins + binStride, binB);
  }
}

/**
 * Reads `count` doubles, `valueStride` bytes apart, and one more if that is odd. Writes each value's bin,
 * `binStride` bytes apart, in one byte or two.
 */
export function findBins(
  values: usize,
  valueStride: usize,
  count: i32,
  lookup: usize,
  bins: usize,
  binStride: usize,
  isWide: bool,
): void {
  if (isWide) search<u16>(values, valueStride, count, lookup, bins, binStride);
  else search<u8>(values, valueStride, count, lookup, bins, binStride);
}

/** Bins `count` rows of doubles. For each of `columns`, `plan` has the byte offset of its value, and its lookup. */
export function binBlock(
  values: usize,
  valueStride: usize,
  count: i32,
  plan: usize,
  columns: i32,
  bins: usize,
  binStride: usize,
  isWide: bool,
): void {
  for (const end = plan + (columns << 3); plan < end; plan += 8, bins += isWide ? 2 : 1)
    findBins(values + load<usize>(plan), valueStride, count, load<usize>(plan, 4), bins, binStride, isWide);
}
