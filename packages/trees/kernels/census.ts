// Looks at the values of features before they are binned.

/** How many of `count` doubles are not 0, where NaN counts. Up to three after them become 0. */
export function countNonzeros(values: usize, count: i32): i32 {
  const end = values + (count << 3);
  for (let at = end; (at - values) & 31; at += 8) store<f64>(at, 0);
  const zero = f64x2.splat(0);
  let counts = zero;
  for (; values < end; values += 32) {
    const both = i64x2.add(f64x2.ne(v128.load(values), zero), f64x2.ne(v128.load(values, 16), zero));
    counts = i64x2.sub(counts, both);
  }
  return i32(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1));
}

/** Whether the doubles that `countNonzeros` has just read are all finite. */
export function areFinite(values: usize, count: i32): bool {
  let gaps = f64x2.splat(0);
  for (const end = values + (count << 3); values < end; values += 32) {
    const low = v128.load(values);
    const high = v128.load(values, 16);
    gaps = v128.or(gaps, v128.or(f64x2.sub(low, low), f64x2.sub(high, high)));
  }
  return !v128.any_true(gaps);
}

const DIGIT_BITS: u64 = 11;
const DIGITS: usize = 1 << 11;

/** Doubles order as unsigned integers once the sign bit is flipped, and in negative ones every other bit too. */
function counterOf(bits: u64, shift: u64, counters: usize): usize {
  const key = bits ^ (u64(i64(bits) >> 63) | (u64(1) << 63));
  return counters + ((usize(key >> shift) & (DIGITS - 1)) << 2);
}

/** Returns false, and moves nothing, if all have the same digit. */
function sortByDigit(from: usize, to: usize, count: i32, shift: u64, counters: usize): bool {
  const end = from + (count << 3);
  memory.fill(counters, 0, DIGITS << 2);
  for (let at = from; at < end; at += 8) {
    const counter = counterOf(load<u64>(at), shift, counters);
    store<u32>(counter, load<u32>(counter) + 8);
  }
  if (load<usize>(counterOf(load<u64>(from), shift, counters)) == end - from) return false;
  for (let counter = counters, place = to; counter < counters + (DIGITS << 2); counter += 4) {
    const size = load<usize>(counter);
    store<usize>(counter, place);
    place += size;
  }
  for (let at = from; at < end; at += 8) {
    const bits = load<u64>(at);
    const counter = counterOf(bits, shift, counters);
    const place = load<usize>(counter);
    store<usize>(counter, place + 8);
    store<u64>(place, bits);
  }
  return true;
}

/** Merges each two neighbouring sorted runs of `runBytes`, without a branch on their values. */
function mergeRuns(from: usize, to: usize, count: i32, runBytes: usize): void {
  for (const stop = from + (count << 3); from < stop; from += 2 * runBytes) {
    const middle = min(from + runBytes, stop);
    const end = min(middle + runBytes, stop);
    let left = from;
    let right = middle;
    for (; left < middle && right < end; to += 8) {
      const step = usize(load<f64>(right) < load<f64>(left)) << 3;
      store<u64>(to, load<u64>(select<usize>(right, left, step)));
      right += step;
      left += 8 - step;
    }
    for (; left < middle; left += 8, to += 8) store<u64>(to, load<u64>(left));
    for (; right < end; right += 8, to += 8) store<u64>(to, load<u64>(right));
  }
}

/** With fewer values, a radix sort spends its time on its counters. */
const LEAST_FOR_RADIX = 512;

/**
 * Drops the NaNs among `count` doubles, sorts the rest, and returns how many those are. `spare` has room
 * for as many, and `counters` for 2,048 32-bit numbers.
 */
export function sortValues(values: usize, count: i32, spare: usize, counters: usize): i32 {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const value = load<f64>(values + (i << 3));
    if (value == value) store<f64>(values + (kept++ << 3), value);
  }
  let sorted = values;
  for (let run = 1; kept < LEAST_FOR_RADIX && run < kept; run *= 2) {
    const other = sorted == values ? spare : values;
    mergeRuns(sorted, other, kept, run << 3);
    sorted = other;
  }
  for (let shift: u64 = 0; kept >= LEAST_FOR_RADIX && shift < 64; shift += DIGIT_BITS) {
    const other = sorted == values ? spare : values;
    if (sortByDigit(sorted, other, kept, shift, counters)) sorted = other;
  }
  memory.copy(values, sorted, kept << 3);
  return kept;
}
