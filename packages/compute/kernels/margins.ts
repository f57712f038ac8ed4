// Multiplies a block of dense rows by every class's coefficients. Every array holds doubles.
//
//   rows          count x width, with room for count rounded up to a multiple of 4
//   coefficients  classes x width; beyond one class, with room for an even number of them
//   margins       count x classes, with room for as many rows
//   products      as margins, with room for an even number of classes
//
// Every fourth feature is summed apart, as linearMargins sums them, so the two agree bit for bit. With several
// classes the registers hold two of the four sums, so a tile is swept twice: `half` is 0 and then 16.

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

export function classMargins(
  rows: usize,
  count: i32,
  width: i32,
  coefficients: usize,
  intercepts: usize,
  classes: i32,
  products: usize,
  margins: usize,
): void {
  const rowBytes = usize(width) << 3;
  const marginBytes = usize(classes) << 3;
  const productBytes = (marginBytes + 8) & ~15;
  for (let i = 0, tile = products; i < count; i += 4, rows += 4 * rowBytes, tile += 4 * productBytes) {
    for (let k = 0; k < classes; k += 2) {
      const weights = coefficients + rowBytes * k;
      for (let half: usize = 0; half <= 16; half += 16)
        inline.always(sweep(rows + half, weights + half, rowBytes, half, tile + (k << 3), productBytes));
    }
  }
  for (let i = 0; i < count; i++, products += productBytes, margins += marginBytes) {
    for (let at: usize = 0; at < marginBytes; at += 16)
      v128.store(margins + at, f64x2.add(v128.load(products + at), v128.load(intercepts + at)));
  }
}

/** The margins of two rows for one class. */
function marginPair(at: usize, rowBytes: usize, weights: usize): v128 {
  const zero = f64x2.splat(0);
  let low0 = zero, high0 = zero, low1 = zero, high1 = zero; // prettier-ignore
  const rowEnd = at + rowBytes;
  for (const end = at + (rowBytes & ~31); at < end; at += 32, weights += 32) {
    const low = v128.load(weights);
    const high = v128.load(weights, 16);
    low0 = f64x2.add(low0, f64x2.mul(v128.load(at), low));
    high0 = f64x2.add(high0, f64x2.mul(v128.load(at, 16), high));
    low1 = f64x2.add(low1, f64x2.mul(v128.load(at + rowBytes), low));
    high1 = f64x2.add(high1, f64x2.mul(v128.load(at + rowBytes, 16), high));
  }
  let sum = v128.shuffle<f64>(low0, low1, 0, 2);
  for (; at < rowEnd; at += 8, weights += 8) {
    const pair = v128.load64_lane(at + rowBytes, v128.load64_zero(at), 1);
    sum = f64x2.add(sum, f64x2.mul(pair, v128.load64_splat(weights)));
  }
  sum = f64x2.add(sum, v128.shuffle<f64>(low0, low1, 1, 3));
  sum = f64x2.add(sum, v128.shuffle<f64>(high0, high1, 0, 2));
  return f64x2.add(sum, v128.shuffle<f64>(high0, high1, 1, 3));
}

export function linearMargins(
  rows: usize,
  count: i32,
  width: i32,
  coefficients: usize,
  intercept: usize,
  margins: usize,
): void {
  const rowBytes = usize(width) << 3;
  for (const end = margins + (count << 3); margins < end; margins += 16, rows += 2 * rowBytes) {
    const sums = inline.always(marginPair(rows, rowBytes, coefficients));
    v128.store(margins, f64x2.add(sums, v128.load64_splat(intercept)));
  }
}

/** Whether any of `length` doubles is below 0. Up to three after them become 0. */
export function hasNegative(values: usize, length: i32): bool {
  const end = values + (usize(length) << 3);
  for (let at = end; (at - values) & 31; at += 8) store<f64>(at, 0);
  const zero = f64x2.splat(0);
  let low = zero, high = zero; // prettier-ignore
  for (; values < end; values += 32) {
    low = f64x2.pmin(low, v128.load(values));
    high = f64x2.pmin(high, v128.load(values, 16));
  }
  return v128.any_true(f64x2.lt(f64x2.pmin(low, high), zero));
}

/** Whether any of `length` doubles is neither 0 nor 1. The one after them becomes 0. */
export function hasNonBinary(values: usize, length: i32): bool {
  const end = values + (usize(length) << 3);
  store<f64>(end, 0);
  const one = f64x2.splat(1);
  let found = f64x2.splat(0);
  for (; values < end; values += 16)
    found = v128.or(found, f64x2.mul(v128.load(values), f64x2.sub(v128.load(values), one)));
  return v128.any_true(f64x2.abs(found));
}

/**
 * The margins of compressed sparse rows for one class, `stride` bytes apart, summed as linearMargins sums them.
 * The entry that the first of the `count + 1` offsets points to is at the front of `indices` and `values`.
 */
export function sparseMargins(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  coefficients: usize,
  intercept: usize,
  margins: usize,
  stride: usize,
): void {
  const base = indices - (load<i32>(offsets) << 2);
  for (let i = 0; i < count; i++, offsets += 4, margins += stride) {
    const end = base + (load<i32>(offsets, 4) << 2);
    let sums = f64x2.splat(0);
    for (; indices + 4 < end; indices += 8, values += 16) {
      const first = v128.load64_zero(coefficients + (load<i32>(indices) << 3));
      const pair = v128.load64_lane(coefficients + (load<i32>(indices, 4) << 3), first, 1);
      sums = f64x2.add(sums, f64x2.mul(v128.load(values), pair));
    }
    let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
    if (indices < end) {
      sum += load<f64>(values) * load<f64>(coefficients + (load<i32>(indices) << 3));
      indices += 4;
      values += 8;
    }
    store<f64>(margins, sum + load<f64>(intercept));
  }
}

function plusProduct(sums: v128, value: v128, pair: usize): v128 {
  return f64x2.add(sums, f64x2.mul(value, v128.load(pair)));
}

/** One sparse row's margins for up to four `pairs` of classes, whose coefficients for feature 0 are at `table`. */
function pairMargins(
  pairs: i32,
  indices: usize,
  end: usize,
  values: usize,
  table: usize,
  featureBytes: usize,
  intercepts: usize,
  margins: usize,
): void {
  const zero = f64x2.splat(0);
  let a = zero, b = zero, c = zero, d = zero, oddA = zero, oddB = zero, oddC = zero, oddD = zero; // prettier-ignore
  for (; indices + 4 < end; indices += 8, values += 16) {
    const even = table + load<usize>(indices) * featureBytes;
    const odd = table + load<usize>(indices, 4) * featureBytes;
    const x = v128.load64_splat(values);
    const y = v128.load64_splat(values, 8);
    a = plusProduct(a, x, even);
    oddA = plusProduct(oddA, y, odd);
    if (pairs > 1) b = plusProduct(b, x, even + 16);
    if (pairs > 1) oddB = plusProduct(oddB, y, odd + 16);
    if (pairs > 2) c = plusProduct(c, x, even + 32);
    if (pairs > 2) oddC = plusProduct(oddC, y, odd + 32);
    if (pairs > 3) d = plusProduct(d, x, even + 48);
    if (pairs > 3) oddD = plusProduct(oddD, y, odd + 48);
  }
  v128.store(margins, f64x2.add(a, oddA));
  if (pairs > 1) v128.store(margins, f64x2.add(b, oddB), 16);
  if (pairs > 2) v128.store(margins, f64x2.add(c, oddC), 32);
  if (pairs > 3) v128.store(margins, f64x2.add(d, oddD), 48);
  for (let at: usize = 0; at < usize(pairs) << 4; at += 16) {
    let sums = v128.load(margins + at);
    if (indices < end)
      sums = plusProduct(sums, v128.load64_splat(values), table + load<usize>(indices) * featureBytes + at);
    v128.store(margins + at, f64x2.add(sums, v128.load(intercepts + at)));
  }
}

/**
 * As `sparseMargins`, for all the classes that fill a `stride`. `table` has a row for each feature, padded to an even
 * number of classes. With an odd number, one more double is written after the last margin.
 */
export function turnedMargins(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  table: usize,
  intercepts: usize,
  margins: usize,
  stride: usize,
): void {
  const featureBytes = (stride + 8) & ~15;
  for (let i = 0; i < count; i++, offsets += 4, margins += stride) {
    const end = indices + ((load<i32>(offsets, 4) - load<i32>(offsets)) << 2);
    for (let at: usize = 0; at < featureBytes; at += 64) {
      const own = table + at, from = intercepts + at, to = margins + at, left = featureBytes - at; // prettier-ignore
      if (left >= 64) inline.always(pairMargins(4, indices, end, values, own, featureBytes, from, to));
      else if (left == 48) inline.always(pairMargins(3, indices, end, values, own, featureBytes, from, to));
      else if (left == 32) inline.always(pairMargins(2, indices, end, values, own, featureBytes, from, to));
      else inline.always(pairMargins(1, indices, end, values, own, featureBytes, from, to));
    }
    values += (end - indices) << 1;
    indices = end;
  }
}
