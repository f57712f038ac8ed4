/** A feature's distinct values in ascending order, each with the weight of its rows. */
export interface Distribution {
  readonly values: ArrayLike<number>;
  readonly weights: ArrayLike<number>;
}

/** A threshold that keeps `low` at or below it and `high` above, even for huge or neighbouring doubles. */
export function midpoint(low: number, high: number): number {
  const middle = Number.isFinite(low + high) ? (low + high) / 2 : low / 2 + high / 2;
  return middle < high ? middle : low;
}

function everyMidpoint(values: ArrayLike<number>): number[] {
  return Array.from({ length: values.length - 1 }, (_, i) => midpoint(values[i], values[i + 1]));
}

function totalOf(weights: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i];
  return total;
}

/** Spark's rule: a threshold wherever the weight below comes nearest to the next multiple of total / bins. */
export function sparkThresholds({ values, weights }: Distribution, bins: number): number[] {
  if (values.length <= bins) return everyMidpoint(values);
  const stride = totalOf(weights) / bins;
  const thresholds: number[] = [];
  let target = stride;
  let below = weights[0];
  for (let i = 1; i < values.length && thresholds.length < bins - 1; i++) {
    const next = below + weights[i];
    if (Math.abs(below - target) < Math.abs(next - target)) {
      thresholds.push(midpoint(values[i - 1], values[i]));
      target += stride;
    }
    below = next;
  }
  return thresholds;
}

/**
 * Bins of equal weight, except that a value heavier than a bin, such as a sparse feature's 0, gets one to itself.
 * Under Spark's rule such a value makes the bins just above it hold one value each.
 */
export function balancedThresholds({ values, weights }: Distribution, bins: number): number[] {
  if (values.length <= bins) return everyMidpoint(values);
  const heavy = totalOf(weights) / bins;
  let lightWeight = 0;
  let lightBins = bins;
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] < heavy) lightWeight += weights[i];
    else lightBins -= 1;
  }
  const thresholds: number[] = [];
  let filled = 0;
  for (let i = 0; i + 1 < values.length && thresholds.length < bins - 1; i++) {
    if (weights[i] < heavy) {
      filled += weights[i];
      if (weights[i + 1] < heavy && (filled + weights[i + 1] / 2) * lightBins < lightWeight) continue;
      lightWeight -= filled;
      lightBins -= 1;
      filled = 0;
    }
    thresholds.push(midpoint(values[i], values[i + 1]));
  }
  return thresholds;
}
