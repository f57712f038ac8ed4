// Sorts the residuals of a grown tree's leaves into buckets. A bucket is three numbers: its weight, and its least and
// greatest residual. The store's `pairs`, which the tree has finished with, hold each leaf's residuals and weights.
import type { Task } from '@kindling-ml/core';
import { rowsOf } from '../growing/training-rows.ts';

export interface BucketsInput {
  /** Their numbers, from left to right. */
  readonly leaves: readonly number[];
  /** For each leaf, the least and greatest residual to look at. The others are dropped for good. */
  readonly ranges: readonly (readonly [number, number])[];
  readonly buckets: number;
}

function emptyBuckets(count: number): Float64Array {
  const sums = new Float64Array(3 * count);
  for (let at = 0; at < sums.length; at += 3) {
    sums[at + 1] = Infinity;
    sums[at + 2] = -Infinity;
  }
  return sums;
}

function mergeBuckets(a: Float64Array, b: Float64Array): Float64Array {
  for (let at = 0; at < a.length; at += 3) {
    a[at] += b[at];
    if (b[at + 1] < a[at + 1]) a[at + 1] = b[at + 1];
    if (b[at + 2] > a[at + 2]) a[at + 2] = b[at + 2];
  }
  return a;
}

function gather(
  rows: Int32Array,
  labels: Float64Array,
  scores: Float64Array,
  weights: Float64Array,
  pairs: Float64Array,
  bucket: Float64Array,
): void {
  let total = bucket[0];
  let least = bucket[1];
  let greatest = bucket[2];
  for (let i = 0; i < rows.length; i++) {
    const residual = (pairs[2 * i] = labels[rows[i]] - scores[rows[i]]);
    total += pairs[2 * i + 1] = weights[rows[i]];
    if (residual < least) least = residual;
    if (residual > greatest) greatest = residual;
  }
  bucket[0] = total;
  bucket[1] = least;
  bucket[2] = greatest;
}

/** Moves the pairs within the range to the front, and returns how many numbers those are. */
function sift(pairs: Float64Array, low: number, high: number, sums: Float64Array): number {
  const buckets = sums.length / 3;
  let kept = 0;
  for (let from = 0; from < pairs.length; from += 2) {
    const residual = pairs[from];
    if (+(residual < low) | +(residual > high)) continue;
    const at = 3 * Math.min(buckets - 1, (((residual - low) / (high - low)) * buckets) | 0);
    pairs[kept++] = residual;
    sums[at] += pairs[kept++] = pairs[from + 1];
    if (residual < sums[at + 1]) sums[at + 1] = residual;
    if (residual > sums[at + 2]) sums[at + 2] = residual;
  }
  return kept;
}

/** Works out the residuals of so many leaves, and gives one bucket for each. */
export const gatherResiduals: Task<number, Float64Array> = {
  name: 'gatherResiduals',
  run(partition, numLeaves) {
    const { order, labels, weights, scores, pairs, leafRuns } = rowsOf(partition).store.arrays;
    const sums = emptyBuckets(numLeaves);
    const residuals = Array.from({ length: numLeaves }, (_, leaf) => {
      const [start, end] = leafRuns.subarray(4 * leaf);
      const own = pairs.subarray(2 * start, 2 * end);
      gather(order.subarray(start, end), labels, scores, weights, own, sums.subarray(3 * leaf));
      return own;
    });
    partition.state.set('residuals', residuals);
    return sums;
  },
  merge: mergeBuckets,
};

/** Equal buckets of each leaf's range. */
export const bucketResiduals: Task<BucketsInput, Float64Array> = {
  name: 'bucketResiduals',
  run(partition, { leaves, ranges, buckets }) {
    const residuals = partition.state.get('residuals') as Float64Array[];
    const sums = emptyBuckets(buckets * leaves.length);
    leaves.forEach((leaf, i) => {
      const own = sums.subarray(3 * buckets * i, 3 * buckets * (i + 1));
      residuals[leaf] = residuals[leaf].subarray(0, sift(residuals[leaf], ...ranges[i], own));
    });
    return sums;
  },
  merge: mergeBuckets,
};
