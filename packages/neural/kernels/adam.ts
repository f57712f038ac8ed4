// A step of Adam (Kingma and Ba, 2015) for `count` weights, in single precision. Lists have room for a multiple of 4.

/** V8 loads a constant from memory faster than it builds one in a register. These are their offsets. */
const CONSTANTS = memory.data<f32>([0.1, 0.001, 1e-8, 1e18, 1e-11, 1e-30]);
/** One less each of DECAY in src/adam/state.ts. */
const MEAN_SHARE: usize = 0;
const SQUARE_SHARE: usize = 4;
const EPSILON: usize = 8;
/** A slope beyond this is cut back to it, since its square would overflow. */
const LARGEST_SLOPE: usize = 12;
/** Adding this and taking it away drops a number whose square would be subnormal. Those are slow on some processors. */
const FLUSH: usize = 16;
const LEAST_SQUARE: usize = 20;

function constant(at: usize): v128 {
  return v128.load32_splat(CONSTANTS + at);
}

function flushed(values: v128): v128 {
  return f32x4.sub(f32x4.add(values, constant(FLUSH)), constant(FLUSH));
}

function twoSlopes(sums: usize, factor: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.mul(v128.load(sums), factor));
}

/** Adds `count` doubles to those at `sums`. */
export function addSums(sums: usize, amounts: usize, count: i32): void {
  for (const end = sums + (count << 3); sums < end; sums += 16, amounts += 16)
    v128.store(sums, f64x2.add(v128.load(sums), v128.load(amounts)));
}

/**
 * A weight's slope is `factor` times its double at `sums`, plus itself times its entry in `penalties`. Returns the sum
 * of the penalties times the squared weights before the step, or NaN if some slope is not finite.
 */
export function stepAdam(
  weights: usize,
  means: usize,
  squares: usize,
  penalties: usize,
  sums: usize,
  count: i32,
  factor: f64,
  meanFactor: f32,
  squareFactor: f32,
): f64 {
  let total = f32x4.splat(0);
  for (let at: usize = 0, end: usize = count << 2; at < end; at += 16, sums += 32) {
    const weight = v128.load(weights + at);
    const pull = f32x4.mul(weight, v128.load(penalties + at));
    const factors = f64x2.splat(factor);
    let slope = f32x4.add(
      v128.shuffle<f32>(twoSlopes(sums, factors), twoSlopes(sums + 16, factors), 0, 1, 4, 5),
      pull,
    );
    total = f32x4.add(total, f32x4.add(f32x4.mul(pull, weight), f32x4.sub(slope, slope)));
    slope = flushed(
      f32x4.pmax(f32x4.pmin(slope, constant(LARGEST_SLOPE)), f32x4.neg(constant(LARGEST_SLOPE))),
    );
    let mean = v128.load(means + at);
    mean = flushed(f32x4.add(mean, f32x4.mul(constant(MEAN_SHARE), f32x4.sub(slope, mean))));
    let square = v128.load(squares + at);
    square = f32x4.add(square, f32x4.mul(constant(SQUARE_SHARE), f32x4.sub(f32x4.mul(slope, slope), square)));
    square = f32x4.pmax(square, constant(LEAST_SQUARE));
    v128.store(means + at, mean);
    v128.store(squares + at, square);
    const size = f32x4.add(f32x4.sqrt(f32x4.mul(square, f32x4.splat(squareFactor))), constant(EPSILON));
    v128.store(weights + at, f32x4.sub(weight, f32x4.div(f32x4.mul(f32x4.splat(meanFactor), mean), size)));
  }
  total = f32x4.add(total, v128.shuffle<f32>(total, total, 2, 3, 0, 1));
  return f32x4.extract_lane(total, 0) + f32x4.extract_lane(total, 1);
}
