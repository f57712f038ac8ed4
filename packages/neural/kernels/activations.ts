// Elementwise steps on a block of floats: `rows` rows that are `down` bytes apart, each with `width` values and
// room for `width + 1` rounded up to a multiple of 4. An activation is named by its range: from `low` to `high`
// it is low + h / (1 + e^−hz) with h = high − low, which covers the sigmoid and tanh. With no upper end it is ReLU.

// V8 loads a constant from memory faster than it builds one in a register.
const LIMITS = memory.data<f32>([-40, 40]);
const LOG2_E = memory.data<f32>([1.44269504]);
const LN_2 = memory.data<f32>([0.69314718]);
const ROUNDER = memory.data<f32>([12582912]);
const TERMS = memory.data<f32>([1, 1 / 2.0, 1 / 6.0, 1 / 24.0, 1 / 120.0, 1 / 720.0]);
const NEGLIGIBLE = memory.data<f32>([1e-20]);

function constant(address: usize): v128 {
  return v128.load32_splat(address);
}

/** e^x to single precision. |x| is capped at 40, which keeps slow subnormal numbers out of later products. */
function exponential(unbounded: v128): v128 {
  const x = f32x4.pmin(f32x4.pmax(unbounded, constant(LIMITS)), constant(LIMITS + 4));
  // Adding 1.5 · 2^23 rounds x / ln 2 to a whole number n, and leaves n in the low bits.
  const shifted = f32x4.add(f32x4.mul(x, constant(LOG2_E)), constant(ROUNDER));
  const r = f32x4.sub(x, f32x4.mul(f32x4.sub(shifted, constant(ROUNDER)), constant(LN_2)));
  // Taylor's series for e^r, where |r| ≤ ln 2 / 2, in pairs of terms that do not wait for each other.
  const square = f32x4.mul(r, r);
  const low = f32x4.add(constant(TERMS + 4), f32x4.mul(r, constant(TERMS + 8)));
  const middle = f32x4.add(constant(TERMS + 12), f32x4.mul(r, constant(TERMS + 16)));
  const high = f32x4.add(middle, f32x4.mul(square, constant(TERMS + 20)));
  const tail = f32x4.mul(square, f32x4.add(low, f32x4.mul(square, high)));
  return i32x4.add(f32x4.add(constant(TERMS), f32x4.add(r, tail)), i32x4.shl(shifted, 23));
}

/** Activates in place, and puts after each row the 1 that the next layer's biases multiply. */
export function activate(values: usize, down: usize, rows: i32, width: i32, low: f32, high: f32): void {
  const floor = f32x4.splat(low);
  const height = f32x4.splat(high - low);
  const slope = f32x4.neg(height);
  for (let row = 0; row < rows; row++, values += down) {
    const end = values + (width << 2);
    if (high == Infinity) {
      for (let at = values; at < end; at += 16) v128.store(at, f32x4.pmax(v128.load(at), floor));
    } else {
      // Two short loops overlap more of their waits than one long one.
      for (let at = values; at < end; at += 16)
        v128.store(at, inline.always(exponential(f32x4.mul(v128.load(at), slope))));
      for (let at = values; at < end; at += 16)
        v128.store(at, f32x4.add(floor, f32x4.div(height, f32x4.add(constant(TERMS), v128.load(at)))));
    }
    store<f32>(end, 1);
  }
}

/** Multiplies `deltas` by the activation's derivative, which follows from its `outputs`. Both have one shape. */
export function applyDerivative(
  deltas: usize,
  outputs: usize,
  down: usize,
  rows: i32,
  low: f32,
  high: f32,
): void {
  const floor = f32x4.splat(low);
  const ceiling = f32x4.splat(high);
  for (const end = deltas + rows * down; deltas < end; deltas += 16, outputs += 16) {
    const y = v128.load(outputs);
    const derivative =
      high == Infinity
        ? v128.and(f32x4.gt(y, floor), constant(TERMS))
        : f32x4.mul(f32x4.sub(y, floor), f32x4.sub(ceiling, y));
    const delta = f32x4.mul(v128.load(deltas), derivative);
    v128.store(deltas, v128.andnot(delta, f32x4.lt(f32x4.abs(delta), constant(NEGLIGIBLE))));
  }
}

/**
 * The weighted sum of the rows' cross-entropies under softmax. Writes its derivatives by the `scores` to `deltas`.
 * `labels` and `weights` hold one double per row.
 */
export function crossEntropy(
  deltas: usize,
  scores: usize,
  down: usize,
  rows: i32,
  width: i32,
  labels: usize,
  weights: usize,
): f64 {
  const bytes: usize = width << 2;
  let loss: f64 = 0;
  for (let row = 0; row < rows; row++, deltas += down, scores += down) {
    let largest = v128.load32_splat(scores);
    for (let at: usize = 4; at < bytes; at += 4)
      largest = f32x4.pmax(largest, v128.load32_splat(scores + at));
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(deltas + at, inline.always(exponential(f32x4.sub(v128.load(scores + at), largest))));
    let total: f64 = 0;
    for (let at: usize = 0; at < bytes; at += 4) total += load<f32>(deltas + at);
    const weight = load<f64>(weights + (row << 3));
    const label: usize = i32(load<f64>(labels + (row << 3))) << 2;
    loss += weight * (Math.log(total) + (f64(f32x4.extract_lane(largest, 0)) - load<f32>(scores + label)));
    // In double precision, since a confident row's probability is all but 1.
    const labelDelta = weight * (load<f32>(deltas + label) / total - 1);
    const factor = f32x4.splat(f32(weight / total));
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(deltas + at, f32x4.mul(v128.load(deltas + at), factor));
    for (let at = bytes; at < down; at += 4) store<f32>(deltas + at, 0);
    store<f32>(deltas + label, f32(labelDelta));
  }
  return loss;
}

/** As `crossEntropy`, for half the squared error of each row's one score. */
export function squaredError(
  deltas: usize,
  scores: usize,
  down: usize,
  rows: i32,
  _width: i32,
  labels: usize,
  weights: usize,
): f64 {
  let loss: f64 = 0;
  for (let row = 0; row < rows; row++) {
    const error = load<f32>(scores + row * down) - load<f64>(labels + (row << 3));
    const delta = load<f64>(weights + (row << 3)) * error;
    store<f32>(deltas + row * down, f32(delta));
    loss += 0.5 * delta * error;
  }
  return loss;
}
