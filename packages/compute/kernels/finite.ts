/** Whether `count` doubles are all finite. The one after an odd count becomes 0. */
export function areFinite(values: usize, count: i32): bool {
  const end = values + (count << 3);
  if (count & 1) store<f64>(end, 0);
  let gaps = f64x2.splat(0);
  for (; values < end; values += 16) gaps = v128.or(gaps, f64x2.sub(v128.load(values), v128.load(values)));
  return !v128.any_true(gaps);
}
