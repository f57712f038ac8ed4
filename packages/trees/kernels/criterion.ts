// The arithmetic of impurity, on the sums that `Rules` describes. A split's gain is the rise in score.
import {
  hasExtras,
  isEntropy,
  l1,
  l2,
  minRows,
  minSize,
  minWeight,
  numClasses,
  resolution,
  width,
} from './fit';
import { doubleAt } from './lists';

/** Scores and gains are uncertain by this share of the terms that cancel in them. */
const ROUNDING: f64 = 2e-14;

export function sizeOf(sums: usize): f64 {
  if (numClasses == 0) return doubleAt(sums, 1);
  let size: f64 = 0;
  for (let k = 0; k < numClasses; k++) size += doubleAt(sums, k);
  return size;
}

/** Whether the rows are enough for `count` nodes. */
export function suffices(sums: usize, count: f64): bool {
  const size = sizeOf(sums);
  if (!(size > 0 && size >= count * minSize)) return false;
  return (
    !hasExtras ||
    (doubleAt(sums, width - 2) >= count * minRows && doubleAt(sums, width - 1) >= count * minWeight)
  );
}

/** False where no split can succeed, which saves a histogram. */
export function isDivisible(sums: usize): bool {
  let present = 0;
  for (let k = 0; k < numClasses; k++) present += i32(doubleAt(sums, k) > 0);
  return present != 1 && suffices(sums, 2);
}

function shrunk(gradient: f64): f64 {
  return gradient > l1 ? gradient - l1 : gradient < -l1 ? gradient + l1 : 0;
}

/** The leaf value within bounds that lowers the penalised loss the most. */
export function valueOf(sums: usize, lower: f64, upper: f64, smoothing: f64): f64 {
  const curvature = doubleAt(sums, 1) + l2 + smoothing;
  return min(max(curvature > 0 ? shrunk(doubleAt(sums, 0)) / curvature : 0, lower), upper);
}

/** Minus the size times the impurity, up to a term that is the same for a node and for its two children. */
export function scoreOf(sums: usize, lower: f64, upper: f64): f64 {
  if (numClasses == 0) {
    const value = valueOf(sums, lower, upper, 0);
    return value * (2 * shrunk(doubleAt(sums, 0)) - (doubleAt(sums, 1) + l2) * value);
  }
  const size = sizeOf(sums);
  let score: f64 = 0;
  for (let k = 0; k < numClasses; k++) {
    const weight = doubleAt(sums, k);
    if (!isEntropy) score += weight * weight;
    else if (weight > 0) score += weight * Math.log2(weight / size);
  }
  return isEntropy ? score : score / size;
}

/** Gains closer than this, at a node with the given score, are the same but for rounding. */
export function noiseOf(sums: usize, score: f64): f64 {
  return ROUNDING * abs(score) + sizeOf(sums) * (numClasses > 0 ? ROUNDING : resolution * resolution);
}

/** The first class with the most weight. */
export function heaviestClass(sums: usize): i32 {
  let heaviest = 0;
  for (let k = 1; k < numClasses; k++) if (doubleAt(sums, k) > doubleAt(sums, heaviest)) heaviest = k;
  return heaviest;
}
