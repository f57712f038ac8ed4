// The first layer's two products for sparse rows, with the blocks, weights and gradients of perceptron.ts. Each row
// has two 32-bit numbers at `spans`: where its entries start and end among the 32-bit `indices` and float `values`.
// A row's units are taken a few at a time, and stay in registers while its entries go by.

function addProduct(sum: v128, value: v128, weights: usize): v128 {
  return f32x4.add(sum, f32x4.mul(value, v128.load(weights)));
}

/** Writes 4 or 16 of one row's sums. `bytes` is from one input's weights to the next. */
function multiplyUnits(
  isWide: bool,
  sums: usize,
  span: usize,
  indices: usize,
  values: usize,
  weights: usize,
  bytes: usize,
): void {
  let a = f32x4.splat(0), b = a, c = a, d = a; // prettier-ignore
  for (let k = load<usize>(span) << 2, end = load<usize>(span, 4) << 2; k < end; k += 4) {
    const value = v128.load32_splat(values + k);
    const source = weights + load<usize>(indices + k) * bytes;
    a = addProduct(a, value, source);
    if (!isWide) continue;
    b = addProduct(b, value, source + 16);
    c = addProduct(c, value, source + 32);
    d = addProduct(d, value, source + 48);
  }
  v128.store(sums, a);
  if (!isWide) return;
  v128.store(sums, b, 16);
  v128.store(sums, c, 32);
  v128.store(sums, d, 48);
}

/** block = sparse rows · weights. */
export function multiplySparse(
  block: usize,
  down: usize,
  rows: i32,
  width: i32,
  spans: usize,
  indices: usize,
  values: usize,
  weights: usize,
): void {
  const bytes: usize = width << 2;
  memory.fill(block, 0, rows * down);
  for (let row = 0; row < rows; row++, block += down, spans += 8) {
    let at: usize = 0;
    for (; at + 48 < bytes; at += 64)
      inline.always(multiplyUnits(true, block + at, spans, indices, values, weights + at, bytes));
    for (; at < bytes; at += 16)
      inline.always(multiplyUnits(false, block + at, spans, indices, values, weights + at, bytes));
  }
}

function twoDeltas(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

function addTerms(sums: usize, deltas: v128, value: v128): void {
  v128.store(sums, f64x2.add(v128.load(sums), f64x2.mul(deltas, value)));
}

/** Adds to the gradient of 1, 2, 8 or 16 `units` from one row. */
function accumulateUnits(
  units: i32,
  deltas: usize,
  span: usize,
  indices: usize,
  values: usize,
  gradient: usize,
  bytes: usize,
): void {
  const a = twoDeltas(deltas), b = twoDeltas(deltas + 8), c = twoDeltas(deltas + 16), d = twoDeltas(deltas + 24); // prettier-ignore
  const e = twoDeltas(deltas + 32), f = twoDeltas(deltas + 40), g = twoDeltas(deltas + 48), h = twoDeltas(deltas + 56); // prettier-ignore
  for (let k = load<usize>(span) << 2, end = load<usize>(span, 4) << 2; k < end; k += 4) {
    const value = f64x2.promote_low_f32x4(v128.load32_splat(values + k));
    const sums = gradient + load<usize>(indices + k) * bytes;
    if (units == 1) store<f64>(sums, load<f64>(sums) + f64x2.extract_lane(f64x2.mul(a, value), 0));
    else addTerms(sums, a, value);
    if (units < 8) continue;
    addTerms(sums + 16, b, value);
    addTerms(sums + 32, c, value);
    addTerms(sums + 48, d, value);
    if (units < 16) continue;
    addTerms(sums + 64, e, value);
    addTerms(sums + 80, f, value);
    addTerms(sums + 96, g, value);
    addTerms(sums + 112, h, value);
  }
}

/** gradient += (sparse rows)ᵀ · block. */
export function accumulateSparse(
  block: usize,
  down: usize,
  rows: i32,
  width: i32,
  spans: usize,
  indices: usize,
  values: usize,
  gradient: usize,
): void {
  const bytes: usize = width << 3;
  for (let row = 0; row < rows; row++, block += down, spans += 8) {
    for (let unit = 0; unit < width;) {
      const deltas = block + (unit << 2);
      const sums = gradient + (unit << 3);
      const left = width - unit;
      const taken = left >= 16 ? 16 : left >= 8 ? 8 : min(left, 2);
      if (taken == 16) inline.always(accumulateUnits(16, deltas, spans, indices, values, sums, bytes));
      else if (taken == 8) inline.always(accumulateUnits(8, deltas, spans, indices, values, sums, bytes));
      else if (taken == 2) inline.always(accumulateUnits(2, deltas, spans, indices, values, sums, bytes));
      else inline.always(accumulateUnits(1, deltas, spans, indices, values, sums, bytes));
      unit += taken;
    }
  }
}
