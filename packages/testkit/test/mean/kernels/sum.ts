// Reads `count` doubles at `values` and at `weights`.
export function weightedSum(values: usize, weights: usize, count: i32): f64 {
  let pairs = f64x2.splat(0);
  let i = 0;
  for (; i + 2 <= count; i += 2) {
    pairs = f64x2.add(pairs, f64x2.mul(v128.load(values + (i << 3)), v128.load(weights + (i << 3))));
  }
  const last = i < count ? load<f64>(values + (i << 3)) * load<f64>(weights + (i << 3)) : 0;
  return f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1) + last;
}
