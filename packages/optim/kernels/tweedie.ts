// The Tweedie deviance under the log link, for a variance power p other than 1 and 2. Arrays are as in losses.ts.
//
// With r = label / mean and g(k) = (rᵏ − 1) / k, half of a row's deviance is mean²⁻ᵖ · (r g(1 − p) − g(2 − p)).
// In this form nothing cancels as p nears 1 or 2.
import { exp, expm1, log } from './elementary';
import { laneSum } from './losses';

/** Turns the labels into r, and the weights into the working weights: each times mean²⁻ᵖ. It overwrites the margins. */
function weighRows(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  means: usize,
  power: f64,
): void {
  const end = (count as usize) << 3;
  const zeros = f64x2.splat(0);
  const exponent = f64x2.splat(2 - power);
  for (let at: usize = 0; at < end; at += 16) {
    // A row of no weight may have any margin, even one whose mean overflows.
    const margin = v128.and(v128.load(margins + at), f64x2.ne(v128.load(weights + at), zeros));
    v128.store(means + at, margin);
    v128.store(margins + at, f64x2.mul(exponent, margin));
  }
  exp(means, count);
  exp(margins, count);
  for (let at: usize = 0; at < end; at += 16) {
    const label = v128.load(labels + at);
    const weight = v128.load(weights + at);
    const counts = v128.and(f64x2.ne(label, zeros), f64x2.ne(weight, zeros));
    let ratio = f64x2.div(label, v128.load(means + at));
    // Above a power of 2, a mean that overflows would seem to lose nothing. All ones are a NaN.
    if (power > 2) ratio = v128.or(ratio, f64x2.eq(ratio, zeros));
    v128.store(labels + at, v128.and(ratio, counts));
    v128.store(weights + at, f64x2.mul(weight, v128.load(margins + at)));
  }
}

/** Half of the deviance. It fills the multipliers, and leaves the labels and weights as {@link weighRows} does. */
export function tweedieLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  _curvatures: usize,
  power: f64,
): f64 {
  const end = (count as usize) << 3;
  const ones = f64x2.splat(1);
  const zeros = f64x2.splat(0);
  const lower = f64x2.splat(1 - power);
  const upper = f64x2.splat(2 - power);
  weighRows(count, margins, labels, weights, multipliers, power);
  for (let at: usize = 0; at < end; at += 16) {
    const ratio = v128.load(labels + at);
    v128.store(margins + at, v128.bitselect(ones, ratio, f64x2.eq(ratio, zeros)));
  }
  log(margins, count);
  for (let at: usize = 0; at < end; at += 16) {
    v128.store(multipliers + at, f64x2.mul(lower, v128.load(margins + at)));
    v128.store(margins + at, f64x2.mul(upper, v128.load(margins + at)));
  }
  expm1(multipliers, count);
  expm1(margins, count);
  const overLower = f64x2.div(ones, lower);
  const overUpper = f64x2.div(ones, upper);
  let loss = zeros;
  for (let at: usize = 0; at < end; at += 16) {
    const ratio = v128.load(labels + at);
    const weight = v128.load(weights + at);
    const first = f64x2.mul(f64x2.mul(ratio, v128.load(multipliers + at)), overLower);
    const second = f64x2.sub(v128.load(margins + at), v128.and(ones, f64x2.eq(ratio, zeros)));
    loss = f64x2.add(loss, f64x2.mul(weight, f64x2.sub(first, f64x2.mul(second, overUpper))));
    v128.store(multipliers + at, f64x2.mul(weight, f64x2.sub(ones, ratio)));
  }
  return laneSum(loss);
}
