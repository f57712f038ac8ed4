// Cuts one feature into bins. Its *distribution* is `count` distinct doubles in ascending order at `values`, each with
// the weight of its rows at `weights`. Each rule writes thresholds to `found`, and returns how many.
import { doubleAt, setDouble } from './lists';

/** Makes the distribution of `count` sorted values in place, with a weight of 1 each. Returns its length. */
export function countRuns(values: usize, count: i32, weights: usize): i32 {
  let runs = 0;
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && doubleAt(values, end) == doubleAt(values, start)) end++;
    setDouble(values, runs, doubleAt(values, start));
    setDouble(weights, runs++, end - start);
  }
  return runs;
}

/** A threshold that keeps the value before at or below it and this one above, even for huge or neighbouring doubles. */
function thresholdBelow(values: usize, index: i32): f64 {
  const low = doubleAt(values, index - 1);
  const high = doubleAt(values, index);
  const middle = isFinite(low + high) ? (low + high) / 2 : low / 2 + high / 2;
  return middle < high ? middle : low;
}

function everyThreshold(values: usize, count: i32, found: usize): i32 {
  for (let i = 1; i < count; i++) setDouble(found, i - 1, thresholdBelow(values, i));
  return max(0, count - 1);
}

function totalOf(weights: usize, count: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < count; i++) total += doubleAt(weights, i);
  return total;
}

/** Spark's rule: a threshold wherever the weight below comes nearest to the next multiple of total / bins. */
export function sparkThresholds(values: usize, weights: usize, count: i32, bins: i32, found: usize): i32 {
  if (count <= bins) return everyThreshold(values, count, found);
  const stride = totalOf(weights, count) / bins;
  let length = 0;
  let target = stride;
  let below = doubleAt(weights, 0);
  for (let i = 1; i < count && length < bins - 1; i++) {
    const next = below + doubleAt(weights, i);
    if (abs(below - target) < abs(next - target)) {
      setDouble(found, length++, thresholdBelow(values, i));
      target += stride;
    }
    below = next;
  }
  return length;
}

/**
 * Bins of equal weight, except that a value heavier than a bin, such as a sparse feature's 0, gets one to itself.
 * Under Spark's rule such a value makes the bins just above it hold one value each.
 */
export function balancedThresholds(values: usize, weights: usize, count: i32, bins: i32, found: usize): i32 {
  if (count <= bins) return everyThreshold(values, count, found);
  const heavy = totalOf(weights, count) / bins;
  let lightWeight: f64 = 0;
  let lightBins: f64 = bins;
  for (let i = 0; i < count; i++) {
    if (doubleAt(weights, i) < heavy) lightWeight += doubleAt(weights, i);
    else lightBins -= 1;
  }
  let length = 0;
  let filled: f64 = 0;
  for (let i = 1; i < count && length < bins - 1; i++) {
    if (doubleAt(weights, i - 1) < heavy) {
      filled += doubleAt(weights, i - 1);
      const next = doubleAt(weights, i);
      if (next < heavy && (filled + next / 2) * lightBins < lightWeight) continue;
      lightWeight -= filled;
      lightBins -= 1;
      filled = 0;
    }
    setDouble(found, length++, thresholdBelow(values, i));
  }
  return length;
}
