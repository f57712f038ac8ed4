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
