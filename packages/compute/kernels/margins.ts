// Multiplies a block of dense rows by every class's coefficients.
//
//   rows          count x width doubles; count is a multiple of 4
//   coefficients  classes x width doubles; classes is even
//   products      count x classes doubles
//
// Every fourth feature is summed apart, as linearMargins sums them, so the two agree bit for bit. The registers
// hold two of the four sums, so a tile is swept twice: `half` is 0 for the first two, and 16 for the others.

/** Adds two of a row's sums, for two classes, to `product`. The first sum takes in the `rest` of the features. */
function finish(
  a: v128,
  b: v128,
  half: usize,
  rest: usize,
  weights: usize,
  rowBytes: usize,
  product: usize,
): void {
  let sum = v128.shuffle<f64>(a, b, 0, 2);
  if (half) sum = f64x2.add(sum, v128.load(product));
  else {
    for (let j: usize = 0; j < (rowBytes & 31); j += 8) {
      const pair = f64x2(load<f64>(weights + j), load<f64>(weights + rowBytes + j));
      sum = f64x2.add(sum, f64x2.mul(v128.load64_splat(rest + j), pair));
    }
  }
  v128.store(product, f64x2.add(sum, v128.shuffle<f64>(a, b, 1, 3)));
}

/** Four rows against two classes, so that each number loaded is used more than once. */
function sweep(
  at: usize,
  weights: usize,
  rowBytes: usize,
  half: usize,
  product: usize,
  productBytes: usize,
): void {
  const zero = f64x2.splat(0);
  let a0 = zero, a1 = zero, a2 = zero, a3 = zero, b0 = zero, b1 = zero, b2 = zero, b3 = zero; // prettier-ignore
  for (const end = at + (rowBytes & ~31); at < end; at += 32, weights += 32) {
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
  inline.always(finish(a0, b0, half, at, weights, rowBytes, product));
  inline.always(finish(a1, b1, half, at + rowBytes, weights, rowBytes, product + productBytes));
  inline.always(finish(a2, b2, half, at + 2 * rowBytes, weights, rowBytes, product + 2 * productBytes));
  inline.always(finish(a3, b3, half, at + 3 * rowBytes, weights, rowBytes, product + 3 * productBytes));
}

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
  for (let i = 0; i < count; i += 4, rows += 4 * rowBytes, products += 4 * productBytes) {
    for (let k = 0; k < classes; k += 2) {
      for (let half: usize = 0; half <= 16; half += 16)
        sweep(
          rows + half,
          coefficients + rowBytes * k + half,
          rowBytes,
          half,
          products + (k << 3),
          productBytes,
        );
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
