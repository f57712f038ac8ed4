/** Whether `count` doubles are all finite. The one after an odd count becomes 0. */
export function areFinite(values: usize, count: i32): bool {
  const end = values + (count << 3);
  if (count & 1) store<f64>(end, 0);
  let gaps = f64x2.splat(0);
  for (; values < end; values += 16) gaps = v128.or(gaps, f64x2.sub(v128.load(values), v128.load(values)));
  return !v128.any_true(gaps);
}

/** Whether any of `count` doubles is infinite. NaN is not. Up to three after them become 0. */
export function hasInfinite(values: usize, count: i32): bool {
  const end = values + (usize(count) << 3);
  for (let at = end; (at - values) & 31; at += 8) store<f64>(at, 0);
  let low = f64x2.splat(0), high = low; // prettier-ignore
  for (; values < end; values += 32) {
    low = f64x2.pmax(low, f64x2.abs(v128.load(values)));
    high = f64x2.pmax(high, f64x2.abs(v128.load(values, 16)));
  }
  return v128.any_true(f64x2.eq(f64x2.pmax(low, high), f64x2.splat(Infinity)));
}
