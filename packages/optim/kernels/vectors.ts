// Vectors of `count` doubles, followed by zeros up to a multiple of 4. A `mask` holds a factor for each
// entry, such as 1 if it counts and 0 if not; the address 0 stands for a mask of ones.

function masked(pair: v128, mask: usize, at: usize): v128 {
  return mask ? f64x2.mul(pair, v128.load(mask + at)) : pair;
}

/** `Σ mask · a · b`. */
export function dot(a: usize, b: usize, mask: usize, count: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 32) {
    low = f64x2.add(low, inline.always(masked(f64x2.mul(v128.load(a + at), v128.load(b + at)), mask, at)));
    high = f64x2.add(
      high,
      inline.always(masked(f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)), mask, at + 16)),
    );
  }
  const sums = f64x2.add(low, high);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

/** `target = 1 / (source + shift)`. */
export function invert(target: usize, source: usize, shift: f64, count: i32): void {
  const shifts = f64x2.splat(shift);
  const ones = f64x2.splat(1);
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 16)
    v128.store(target + at, f64x2.div(ones, f64x2.add(v128.load(source + at), shifts)));
}

/** `target = mask · (keep · target + factor · source)`. Returns `target · other`, which saves reading it again. */
export function combine(
  keep: f64,
  target: usize,
  factor: f64,
  source: usize,
  other: usize,
  mask: usize,
  count: i32,
): f64 {
  const keeps = f64x2.splat(keep);
  const factors = f64x2.splat(factor);
  let low = f64x2.splat(0);
  let high = low;
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 32) {
    let first = f64x2.add(
      f64x2.mul(keeps, v128.load(target + at)),
      f64x2.mul(factors, v128.load(source + at)),
    );
    let second = f64x2.add(
      f64x2.mul(keeps, v128.load(target + at, 16)),
      f64x2.mul(factors, v128.load(source + at, 16)),
    );
    if (mask) {
      first = f64x2.mul(first, v128.load(mask + at));
      second = f64x2.mul(second, v128.load(mask + at, 16));
    }
    v128.store(target + at, first);
    v128.store(target + at, second, 16);
    low = f64x2.add(low, f64x2.mul(first, v128.load(other + at)));
    high = f64x2.add(high, f64x2.mul(second, v128.load(other + at, 16)));
  }
  const sums = f64x2.add(low, high);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}
