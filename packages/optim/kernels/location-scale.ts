// A loss of `z = precision · y − margin`, as censored regression has. The arrays are those of `losses.ts`.
import { exp } from './elementary';
import { laneSum } from './losses';

/** Turns the responses into `y = (response − centre) / spread`, and the margins into `z`. */
export function standardise(
  count: i32,
  margins: usize,
  responses: usize,
  centre: f64,
  spread: f64,
  precision: f64,
): void {
  const centres = f64x2.splat(centre);
  const spreads = f64x2.splat(spread);
  const precisions = f64x2.splat(precision);
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 16) {
    const y = f64x2.div(f64x2.sub(v128.load(responses + at), centres), spreads);
    v128.store(responses + at, y);
    v128.store(margins + at, f64x2.sub(f64x2.mul(precisions, y), v128.load(margins + at)));
  }
}

/** `eᶻ − event · z` for each row, with its first two derivatives. */
export function extremeValueTerms(
  count: i32,
  z: usize,
  events: usize,
  losses: usize,
  slopes: usize,
  curvatures: usize,
): void {
  const end = (count as usize) << 3;
  memory.copy(curvatures, z, (end + 8) & ~15);
  exp(curvatures, count);
  for (let at: usize = 0; at < end; at += 16) {
    const hazard = v128.load(curvatures + at);
    const event = v128.load(events + at);
    v128.store(losses + at, f64x2.sub(hazard, f64x2.mul(event, v128.load(z + at))));
    v128.store(slopes + at, f64x2.sub(hazard, event));
  }
}

/**
 * Weighs derivatives by `z` into those by the margin, and fills `crosses` with those by it and the precision. The
 * first four `losses` become the sums of the loss, its two derivatives by the precision, and the curvatures.
 * Returns the weight of the events.
 */
export function weighTerms(
  count: i32,
  responses: usize,
  weights: usize,
  events: usize,
  losses: usize,
  slopes: usize,
  curvatures: usize,
  crosses: usize,
): f64 {
  const zeros = f64x2.splat(0);
  let loss = zeros, first = zeros, second = zeros, curved = zeros, eventWeight = zeros; // prettier-ignore
  for (let at: usize = 0, end = (count as usize) << 3; at < end; at += 16) {
    const weight = v128.load(weights + at);
    // A row of no weight may be so extreme that its terms are infinite.
    const counts = f64x2.ne(weight, zeros);
    const y = v128.and(v128.load(responses + at), counts);
    const slope = v128.and(f64x2.mul(weight, v128.load(slopes + at)), counts);
    const curvature = v128.and(f64x2.mul(weight, v128.load(curvatures + at)), counts);
    const cross = f64x2.mul(curvature, y);
    loss = f64x2.add(loss, v128.and(f64x2.mul(weight, v128.load(losses + at)), counts));
    first = f64x2.add(first, f64x2.mul(slope, y));
    second = f64x2.add(second, f64x2.mul(cross, y));
    curved = f64x2.add(curved, curvature);
    eventWeight = f64x2.add(eventWeight, f64x2.mul(weight, v128.load(events + at)));
    v128.store(slopes + at, f64x2.neg(slope));
    v128.store(crosses + at, f64x2.neg(cross));
    v128.store(curvatures + at, curvature);
  }
  store<f64>(losses, laneSum(loss));
  store<f64>(losses, laneSum(first), 8);
  store<f64>(losses, laneSum(second), 16);
  store<f64>(losses, laneSum(curved), 24);
  return laneSum(eventWeight);
}
