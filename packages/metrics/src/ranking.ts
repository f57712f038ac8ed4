import type { RankingCurve } from './curve.ts';
import { sortTogether } from './sort.ts';

/** Scores in no order. A weight is negated where the row is of the negative class. */
interface ScoreRun {
  readonly scores: Float64Array;
  readonly weights: Float64Array;
}

/** What ROC and precision-recall curves follow from. */
export interface RankingSums {
  readonly runs: ScoreRun[];
  /** Whether neighbouring scores are pooled to keep the size bounded. */
  readonly bounded: boolean;
}

/** A bounded sum pools its scores into about this many bins, once it has more than twice as many. */
const POOLED_BINS = 8192;

/**
 * Copies one run of rows, in one pass and without sorting. A label above 0.5 is positive, and no score may
 * be NaN. Pass `partitions.remote` as `bounded`: the sum then stays under about 1 MB, and areas are good to
 * about 1e-6 instead of exact.
 */
export function rankingSums(
  labels: Float64Array,
  scores: Float64Array,
  weights?: Float64Array,
  bounded: boolean = false,
): RankingSums {
  return withinBound({
    runs: [{ scores: scores.slice(), weights: signedWeights(labels, weights) }],
    bounded,
  });
}

function signedWeights(labels: Float64Array, weights: Float64Array | undefined): Float64Array {
  const signed = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    signed[row] = (2 * Number(labels[row] > 0.5) - 1) * (weights ? weights[row] : 1);
  }
  return signed;
}

export function mergeRankingSums(a: RankingSums, b: RankingSums): RankingSums {
  return withinBound({ runs: [...a.runs, ...b.runs], bounded: a.bounded });
}

/** Sorts the scores: one point for each distinct one that has weight. */
export function rankingCurve({ runs }: RankingSums): RankingCurve {
  const count = sizeOf(runs);
  const scores = new Float64Array(count);
  const weights = new Float64Array(count);
  let filled = 0;
  for (const run of runs) {
    scores.set(run.scores, filled);
    weights.set(run.weights, filled);
    filled += run.scores.length;
  }
  sortTogether(scores, weights);
  scores.reverse();
  weights.reverse();
  // The thresholds and the positives are written over entries that have been read.
  const negatives = new Float64Array(count);
  let last = -1;
  let positive = 0;
  let negative = 0;
  for (let i = 0; i < count; i++) {
    const weight = weights[i];
    if (weight === 0) continue;
    if (last < 0 || scores[i] !== scores[last]) scores[++last] = scores[i];
    if (weight > 0) positive += weight;
    else negative -= weight;
    weights[last] = positive;
    negatives[last] = negative;
  }
  return {
    thresholds: scores.subarray(0, last + 1),
    positives: weights.subarray(0, last + 1),
    negatives: negatives.subarray(0, last + 1),
  };
}

function sizeOf(runs: readonly ScoreRun[]): number {
  return runs.reduce((size, run) => size + run.scores.length, 0);
}

/** Pools neighbours into bins of about equal weight, at their mean score. A heavy tie keeps a bin to itself. */
function withinBound(sums: RankingSums): RankingSums {
  if (!sums.bounded || sizeOf(sums.runs) <= 4 * POOLED_BINS) return sums;
  const { thresholds, positives, negatives } = rankingCurve(sums);
  const count = thresholds.length;
  const above = (point: number): number => (point > 0 ? positives[point - 1] + negatives[point - 1] : 0);
  const capacity = count > 2 * POOLED_BINS ? above(count) / POOLED_BINS : 0;
  const scores: number[] = [];
  const weights: number[] = [];
  for (let start = 0, end = 1; start < count; start = end++) {
    let mean = thresholds[start];
    for (; end < count && above(end + 1) - above(start) < capacity; end++) {
      const gap = thresholds[end] - mean;
      if (!Number.isFinite(gap)) break;
      mean += (gap * (above(end + 1) - above(end))) / (above(end + 1) - above(start) || 1);
    }
    scores.push(mean, mean);
    weights.push(
      positives[end - 1] - (positives[start - 1] ?? 0),
      (negatives[start - 1] ?? 0) - negatives[end - 1],
    );
  }
  return {
    runs: [{ scores: Float64Array.from(scores), weights: Float64Array.from(weights) }],
    bounded: true,
  };
}
