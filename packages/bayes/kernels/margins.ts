// Multiplies a block of dense rows by every class's coefficients.
//
//   rows          count x width doubles; count is a multiple of 4
//   coefficients  classes x width doubles; classes is even
//   products      count x classes doubles
//
// Even and odd features are summed apart, as linearMargins sums them, so the two agree bit for bit.

/** Completes the sums of one row for two classes, with the last feature if `width` is odd. */
function finish(a: v128, b: v128, x: usize, lastWeights: v128, isOdd: bool, product: usize): void {
  let even = v128.shuffle<f64>(a, b, 0, 2);
  if (isOdd) even = f64x2.add(even, f64x2.mul(v128.load64_splat(x), lastWeights));
  v128.store(product, f64x2.add(even, v128.shuffle<f64>(a, b, 1, 3)));
}

/** Four rows against two classes at a time, so that each number loaded is used more than once. */
export function multiply(
  rows: usize,
  count: i32,
  width: i32,
  coefficients: usize,
  classes: i32,
  products: usize,
): void {
  const rowBytes = usize(width) << 3;
  const productBytes = usize(classes) << 3;
  const isOdd = (width & 1) == 1;
  for (let i = 0; i < count; i += 4, rows += 4 * rowBytes, products += 4 * productBytes) {
    for (let k = 0; k < classes; k += 2) {
      const zero = f64x2.splat(0);
      let a0 = zero, a1 = zero, a2 = zero, a3 = zero, b0 = zero, b1 = zero, b2 = zero, b3 = zero; // prettier-ignore
      let at = rows;
      let weights = coefficients + rowBytes * k;
      for (let pairs = width >> 1; pairs > 0; pairs--, at += 16, weights += 16) {
        const a = v128.load(weights);
        const b = v128.load(weights + rowBytes);
        let x = v128.load(at);
        a0 = f64x2.add(a0, f64x2.mul(x, a));
        b0 = f64x2.add(b0, f64x2.mul(x, b));
        x = v128.load(at + rowBytes);
        a1 = f64x2.add(a1, f64x2.mul(x, a));
        b1 = f64x2.add(b1, f64x2.mul(x, b));
        x = v128.load(at + 2 * rowBytes);
        a2 = f64x2.add(a2, f64x2.mul(x, a));
        b2 = f64x2.add(b2, f64x2.mul(x, b));
        x = v128.load(at + 3 * rowBytes);
        a3 = f64x2.add(a3, f64x2.mul(x, a));
        b3 = f64x2.add(b3, f64x2.mul(x, b));
      }
      const last = f64x2(load<f64>(weights), load<f64>(weights + rowBytes));
      const product = products + (k << 3);
      inline.always(finish(a0, b0, at, last, isOdd, product));
      inline.always(finish(a1, b1, at + rowBytes, last, isOdd, product + productBytes));
      inline.always(finish(a2, b2, at + 2 * rowBytes, last, isOdd, product + 2 * productBytes));
      inline.always(finish(a3, b3, at + 3 * rowBytes, last, isOdd, product + 3 * productBytes));
    }
  }
}

/** Whether any of `length` doubles, a multiple of 4, has its sign bit set. */
export function hasSign(values: usize, length: i32): bool {
  let bits = i64x2.splat(0);
  for (let at = values, end = values + (usize(length) << 3); at < end; at += 32)
    bits = v128.or(bits, v128.or(v128.load(at), v128.load(at, 16)));
  return i64x2.bitmask(bits) != 0;
}
