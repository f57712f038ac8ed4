// `rows` holds `count` rows of `size` doubles, one after another. The loops take four rows and two features
// at a time, so they read past both ends: what lies there must be finite, a vector over the features needs
// one spare entry, and a vector over the rows that is read must be zero up to a multiple of four.

export function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** The sum of each vector's two lanes. */
export function laneSums(a: v128, b: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
}

/** `rows[i] -= shifts`. The spare entry of `shifts` must be 0. */
export function shiftDense(rows: usize, count: i32, size: i32, shifts: usize): void {
  const width = (size as usize) << 3;
  for (let i = 0; i < count; i++, rows += width) {
    for (let j: usize = 0; j < width; j += 16) {
      v128.store(rows + j, f64x2.sub(v128.load(rows + j), v128.load(shifts + j)));
    }
  }
}

/** `margins[i] = bias + rows[i] · coefficients`. The spare coefficient must be 0. */
export function denseMargins(
  rows: usize,
  count: i32,
  size: i32,
  coefficients: usize,
  bias: f64,
  margins: usize,
): void {
  const width = (size as usize) << 3;
  const biases = f64x2.splat(bias);
  for (let i = 0; i < count; i += 4, rows += 4 * width, margins += 32) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = rows;
    let from = coefficients;
    const end = coefficients + width;
    for (; from + 16 < end; from += 32, at += 32) {
      const low = v128.load(from);
      const high = v128.load(from, 16);
      a = f64x2.add(a, multiplyAdd(f64x2.mul(low, v128.load(at)), high, v128.load(at, 16)));
      let row = at + width;
      b = f64x2.add(b, multiplyAdd(f64x2.mul(low, v128.load(row)), high, v128.load(row, 16)));
      row += width;
      c = f64x2.add(c, multiplyAdd(f64x2.mul(low, v128.load(row)), high, v128.load(row, 16)));
      row += width;
      d = f64x2.add(d, multiplyAdd(f64x2.mul(low, v128.load(row)), high, v128.load(row, 16)));
    }
    if (from < end) {
      const last = v128.load(from);
      a = multiplyAdd(a, last, v128.load(at));
      b = multiplyAdd(b, last, v128.load(at + width));
      c = multiplyAdd(c, last, v128.load(at + 2 * width));
      d = multiplyAdd(d, last, v128.load(at + 3 * width));
    }
    v128.store(margins, f64x2.add(laneSums(a, b), biases));
    v128.store(margins, f64x2.add(laneSums(c, d), biases), 16);
  }
}

/** `sums += Σ multipliers[i] rows[i]`. Returns the sum of the multipliers. */
export function denseGradient(rows: usize, count: i32, size: i32, multipliers: usize, sums: usize): f64 {
  const width = (size as usize) << 3;
  let total = f64x2.splat(0);
  for (let i = 0; i < count; i += 4, rows += 4 * width, multipliers += 32) {
    const a = v128.load64_splat(multipliers);
    const b = v128.load64_splat(multipliers, 8);
    const c = v128.load64_splat(multipliers, 16);
    const d = v128.load64_splat(multipliers, 24);
    total = f64x2.add(total, f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
    let at = rows;
    let to = sums;
    const end = sums + width;
    for (; to + 16 < end; to += 32, at += 32) {
      const second = at + width;
      const third = second + width;
      const fourth = third + width;
      let low = multiplyAdd(f64x2.mul(a, v128.load(at)), b, v128.load(second));
      low = multiplyAdd(multiplyAdd(low, c, v128.load(third)), d, v128.load(fourth));
      v128.store(to, f64x2.add(v128.load(to), low));
      let high = multiplyAdd(f64x2.mul(a, v128.load(at, 16)), b, v128.load(second, 16));
      high = multiplyAdd(multiplyAdd(high, c, v128.load(third, 16)), d, v128.load(fourth, 16));
      v128.store(to, f64x2.add(v128.load(to, 16), high), 16);
    }
    if (to < end) {
      let last = multiplyAdd(f64x2.mul(a, v128.load(at)), b, v128.load(at + width));
      last = multiplyAdd(multiplyAdd(last, c, v128.load(at + 2 * width)), d, v128.load(at + 3 * width));
      v128.store(to, f64x2.add(v128.load(to), last));
    }
  }
  return f64x2.extract_lane(total, 0);
}

/** With `u = rows[i] − pivot`: `sums += Σ weights[i] u` and `squares += Σ weights[i] u²`. */
export function denseMoments(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  pivot: usize,
  sums: usize,
  squares: usize,
): void {
  const width = (size as usize) << 3;
  for (let i = 0; i < count; i += 4, rows += 4 * width, weights += 32) {
    const a = v128.load64_splat(weights);
    const b = v128.load64_splat(weights, 8);
    const c = v128.load64_splat(weights, 16);
    const d = v128.load64_splat(weights, 24);
    for (let j: usize = 0; j < width; j += 16) {
      const origin = v128.load(pivot + j);
      let at = rows + j;
      let gap = f64x2.sub(v128.load(at), origin);
      let sum = f64x2.mul(a, gap);
      let square = f64x2.mul(sum, gap);
      gap = f64x2.sub(v128.load((at += width)), origin);
      sum = multiplyAdd(sum, b, gap);
      square = multiplyAdd(square, f64x2.mul(b, gap), gap);
      gap = f64x2.sub(v128.load((at += width)), origin);
      sum = multiplyAdd(sum, c, gap);
      square = multiplyAdd(square, f64x2.mul(c, gap), gap);
      gap = f64x2.sub(v128.load(at + width), origin);
      sum = multiplyAdd(sum, d, gap);
      square = multiplyAdd(square, f64x2.mul(d, gap), gap);
      v128.store(sums + j, f64x2.add(v128.load(sums + j), sum));
      v128.store(squares + j, f64x2.add(v128.load(squares + j), square));
    }
  }
}
