// Sorts the sampled values of one feature.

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

/** Sorts values of any spread in place. */
function sortAny(values: usize, count: i32, spare: usize, counters: usize): void {
  const first = load<f64>(values);
  let equal = 1;
  while (equal < count && load<f64>(values + (equal << 3)) == first) equal++;
  if (equal >= count) return;
  let sorted = values;
  for (let run = 1; count < LEAST_FOR_RADIX && run < count; run *= 2) {
    const other = sorted == values ? spare : values;
    mergeRuns(sorted, other, count, run << 3);
    sorted = other;
  }
  for (let shift: u64 = 0; count >= LEAST_FOR_RADIX && shift < 64; shift += DIGIT_BITS) {
    const other = sorted == values ? spare : values;
    if (sortByDigit(sorted, other, count, shift, counters)) sorted = other;
  }
  memory.copy(values, sorted, count << 3);
}

/** A slot with fewer bytes than this power of two is left for insertion to put in order. */
const LONGEST_INSERTION: usize = 32 << 3;
/** Added to a number from 0 to 2³², it leaves the nearest whole one in the low bits. */
const ROUNDER: f64 = 4503599627370496;

/** Positive values are skewed if their mean is within this share of their range from the least. */
const SKEWED = 0.125;

/** The bits of a positive double grow like its logarithm, which evens skewed values out. */
function positionOf(value: f64, isSkewed: bool): f64 {
  return isSkewed ? f64(reinterpret<i64>(value)) : value;
}

function slotOf(value: f64, isSkewed: bool, origin: f64, scale: f64, slots: usize): usize {
  return slots + (usize(reinterpret<u64>((positionOf(value, isSkewed) - origin) * scale + ROUNDER)) << 2);
}

/**
 * Moves values to `to` in the order of even slots, twice as many, and leaves in each slot the address of its end. It
 * returns the slots' sizes in bytes, joined by a bitwise or.
 */
function spreadOut(
  from: usize,
  to: usize,
  count: i32,
  isSkewed: bool,
  origin: f64,
  scale: f64,
  slots: usize,
): usize {
  const end = from + (count << 3);
  memory.fill(slots, 0, count << 3);
  for (let at = from; at < end; at += 8) {
    const slot = inline.always(slotOf(load<f64>(at), isSkewed, origin, scale, slots));
    store<u32>(slot, load<u32>(slot) + 8);
  }
  let fullest: usize = 0;
  for (let slot = slots, place = to; slot < slots + (count << 3); slot += 4) {
    const size = load<usize>(slot);
    store<usize>(slot, place);
    place += size;
    fullest |= size;
  }
  for (let at = from; at < end; at += 8) {
    const value = load<f64>(at);
    const slot = inline.always(slotOf(value, isSkewed, origin, scale, slots));
    const place = load<usize>(slot);
    store<usize>(slot, place + 8);
    store<f64>(place, value);
  }
  return fullest;
}

function insertAll(from: usize, to: usize, count: i32): void {
  for (let i = 0; i < count; i++) {
    const value = load<f64>(from + (i << 3));
    let hole = to + (i << 3);
    for (; hole > to && load<f64>(hole - 8) > value; hole -= 8) store<u64>(hole, load<u64>(hole - 8));
    store<f64>(hole, value);
  }
}

/**
 * Drops the NaNs among `count` doubles, sorts the rest, and returns how many those are. `spare` and `slots` each have
 * room for as many, and `counters` for 2,048 32-bit numbers.
 */
export function sortValues(values: usize, count: i32, spare: usize, slots: usize, counters: usize): i32 {
  let kept = 0;
  let total: f64 = 0;
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < count; i++) {
    const value = load<f64>(values + (i << 3));
    if (value != value) continue;
    store<f64>(values + (kept++ << 3), value);
    total += value;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  const isSkewed = least > 0 && total / kept - least < SKEWED * (greatest - least);
  const origin = positionOf(least, isSkewed);
  const scale = f64(2 * kept - 1) / (positionOf(greatest, isSkewed) - origin);
  if (!(scale > 1e-300 && scale < 1e300)) {
    sortAny(values, kept, spare, counters);
    return kept;
  }
  // Most features are spread so evenly that each value lands within a few places of its own.
  if (spreadOut(values, spare, kept, isSkewed, origin, scale, slots) >= LONGEST_INSERTION) {
    for (let slot = slots, start = spare; slot < slots + (kept << 3); slot += 4) {
      const end = load<usize>(slot);
      if (end - start >= LONGEST_INSERTION) sortAny(start, i32((end - start) >> 3), values, counters);
      start = end;
    }
  }
  insertAll(spare, values, kept);
  return kept;
}
