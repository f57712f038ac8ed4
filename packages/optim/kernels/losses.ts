// Losses of a block of rows, with their derivatives by the margins. Every array holds one double per row. The
// loops take two rows at a time, so after an odd `count` comes a row of zeros.
import { exp, log, log1p } from './elementary';

/** Beyond this, log(1 + eᵘ) equals u to the last digit. */
const LINEAR_FROM: f64 = 40;
/** Keeps a mean that has underflowed from dividing 0 by 0. */
const LEAST_MEAN: f64 = 1e-300;
/** Below this margin a count's loss is a straight line, which goes on where its mean would underflow. */
const LEAST_LOG_MEAN: f64 = -500;
/** A ratio of −1, from a count of 0, would have no `log1p`. */
const JUST_UNDER_ONE: f64 = 1 - f64.EPSILON / 2;

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** 1 for the label 0, and −1 for the label 1. */
function against(labels: v128, ones: v128): v128 {
  return f64x2.sub(ones, f64x2.add(labels, labels));
}

/** `Σ weight · log(1 + eᵘ)`, where u is the log odds against the label. It overwrites the margins. */
export function logLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  curvatures: usize,
): f64 {
  const end = (count as usize) << 3;
  const ones = f64x2.splat(1);
  const zeros = f64x2.splat(0);
  const limit = f64x2.splat(LINEAR_FROM);
  let loss = zeros;
  for (let at: usize = 0; at < end; at += 16) {
    const odds = f64x2.mul(against(v128.load(labels + at), ones), v128.load(margins + at));
    loss = f64x2.add(loss, f64x2.mul(v128.load(weights + at), f64x2.pmax(f64x2.sub(odds, limit), zeros)));
    v128.store(margins + at, f64x2.pmin(odds, limit));
  }
  exp(margins, count);
  for (let at: usize = 0; at < end; at += 16) {
    const ratio = v128.load(margins + at);
    const right = f64x2.div(ones, f64x2.add(ones, ratio));
    const wrong = f64x2.mul(f64x2.mul(v128.load(weights + at), ratio), right);
    v128.store(multipliers + at, f64x2.mul(against(v128.load(labels + at), ones), wrong));
    if (curvatures) v128.store(curvatures + at, f64x2.mul(wrong, right));
  }
  log1p(margins, count);
  for (let at: usize = 0; at < end; at += 16)
    loss = f64x2.add(loss, f64x2.mul(v128.load(weights + at), v128.load(margins + at)));
  return laneSum(loss);
}

/** `Σ weight · (margin + centre − label)² / 2`. */
export function squaredLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  curvatures: usize,
  centre: f64,
): f64 {
  const centres = f64x2.splat(centre);
  let loss = f64x2.splat(0);
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 16) {
    const weight = v128.load(weights + at);
    const excess = f64x2.sub(v128.load(margins + at), f64x2.sub(v128.load(labels + at), centres));
    const slope = f64x2.mul(weight, excess);
    loss = f64x2.add(loss, f64x2.mul(slope, excess));
    v128.store(multipliers + at, slope);
    if (curvatures) v128.store(curvatures + at, weight);
  }
  return laneSum(loss) / 2;
}

/** Half of Poisson's deviance under the log link. It turns the margins into means, and needs `curvatures`. */
export function poissonLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  curvatures: usize,
): f64 {
  const end = (count as usize) << 3;
  const zeros = f64x2.splat(0);
  const least = f64x2.splat(LEAST_MEAN);
  const shrink = f64x2.splat(JUST_UNDER_ONE);
  const floor = f64x2.splat(LEAST_LOG_MEAN);
  let loss = zeros;
  for (let at: usize = 0; at < end; at += 16) {
    const weight = v128.load(weights + at);
    const label = v128.load(labels + at);
    // A row of no weight may have any margin, even one whose mean overflows.
    const margin = v128.and(v128.load(margins + at), f64x2.ne(weight, zeros));
    const below = f64x2.pmax(f64x2.sub(floor, margin), zeros);
    loss = f64x2.add(loss, f64x2.mul(f64x2.mul(weight, label), below));
    v128.store(margins + at, v128.bitselect(f64x2.pmax(margin, floor), margin, f64x2.gt(label, zeros)));
  }
  exp(margins, count);
  for (let at: usize = 0; at < end; at += 16) {
    const mean = v128.load(margins + at);
    const error = f64x2.sub(v128.load(labels + at), mean);
    v128.store(multipliers + at, f64x2.div(f64x2.mul(shrink, error), f64x2.add(mean, least)));
  }
  log1p(multipliers, count);
  for (let at: usize = 0; at < end; at += 16) {
    const weight = v128.load(weights + at);
    const label = v128.load(labels + at);
    const mean = v128.load(margins + at);
    const excess = f64x2.sub(mean, label);
    loss = f64x2.add(
      loss,
      f64x2.mul(weight, f64x2.add(f64x2.mul(label, v128.load(multipliers + at)), excess)),
    );
    v128.store(multipliers + at, f64x2.mul(weight, excess));
    v128.store(curvatures + at, f64x2.mul(weight, mean));
  }
  return laneSum(loss);
}

/**
 * Half of the gamma deviance under the log link: `Σ weight · (r − 1 − log r)`, where r is the label over its mean.
 * A row's curvature is the observed one, r, but at least `leastCurvature`. It overwrites the margins.
 */
export function gammaLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  curvatures: usize,
  leastCurvature: f64,
): f64 {
  const end = (count as usize) << 3;
  const ones = f64x2.splat(1);
  const zeros = f64x2.splat(0);
  const least = f64x2.splat(leastCurvature);
  exp(margins, count);
  for (let at: usize = 0; at < end; at += 16) {
    const weight = v128.load(weights + at);
    // A row of no weight may have any ratio, even one that overflows.
    const ratio = v128.bitselect(
      f64x2.div(v128.load(labels + at), v128.load(margins + at)),
      ones,
      f64x2.ne(weight, zeros),
    );
    v128.store(margins + at, ratio);
    v128.store(multipliers + at, f64x2.mul(weight, f64x2.sub(ones, ratio)));
    if (curvatures) v128.store(curvatures + at, f64x2.mul(weight, f64x2.pmax(ratio, least)));
  }
  log(margins, count);
  let loss = zeros;
  for (let at: usize = 0; at < end; at += 16) {
    const own = f64x2.mul(v128.load(weights + at), v128.load(margins + at));
    loss = f64x2.sub(loss, f64x2.add(v128.load(multipliers + at), own));
  }
  return laneSum(loss);
}

/**
 * With the shortfall z = 1 ∓ margin: `Σ weight · (αz − width (α − dual)² / 2)` at each row's best α between 0
 * and 1, which replaces its dual. The shortfall replaces its margin.
 */
export function roundedHingeLoss(
  count: i32,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  curvatures: usize,
  width: f64,
  duals: usize,
): f64 {
  const ones = f64x2.splat(1);
  const zeros = f64x2.splat(0);
  const steepness = f64x2.splat(1 / width);
  const halfWidth = f64x2.splat(width / 2);
  let loss = zeros;
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 16) {
    const weight = v128.load(weights + at);
    const sign = against(v128.load(labels + at), ones);
    const shortfall = f64x2.add(ones, f64x2.mul(sign, v128.load(margins + at)));
    const earlier = v128.load(duals + at);
    const dual = f64x2.pmin(f64x2.pmax(f64x2.add(earlier, f64x2.mul(shortfall, steepness)), zeros), ones);
    const change = f64x2.sub(dual, earlier);
    const own = f64x2.sub(f64x2.mul(dual, shortfall), f64x2.mul(halfWidth, f64x2.mul(change, change)));
    loss = f64x2.add(loss, f64x2.mul(weight, own));
    v128.store(margins + at, shortfall);
    v128.store(duals + at, dual);
    v128.store(multipliers + at, f64x2.mul(f64x2.mul(sign, weight), dual));
    const isCornered = v128.and(f64x2.gt(dual, zeros), f64x2.lt(dual, ones));
    if (curvatures) v128.store(curvatures + at, v128.and(f64x2.mul(weight, steepness), isCornered));
  }
  return laneSum(loss);
}

/** The sum of `count` doubles. */
export function total(values: usize, count: i32): f64 {
  let sum = f64x2.splat(0);
  for (const end = values + (count << 3); values < end; values += 16) sum = f64x2.add(sum, v128.load(values));
  return laneSum(sum);
}
