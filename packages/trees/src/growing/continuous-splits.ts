import type { Contest } from './contest.ts';
import type { Route } from './rules.ts';

/** Adds the bins to `contest.left` in turn and offers each result. Returns the last bin that won, or -1. */
function offerAll(contest: Contest, histogram: Float64Array, start: number, count: number): number {
  const { width } = contest.criterion.rules;
  let winner = -1;
  for (let bin = 0; bin < count; bin++)
    if (contest.add(histogram, start + bin * width) && contest.offer(0, 1)) winner = bin;
  return winner;
}

/**
 * The same for gradients, and for the Gini impurity of two classes, whose gain is twice that of the variance
 * of the label. G²/(H + l2) is never below a side's true score, and comparing it needs no division, so nearly
 * every bin is passed over after a few multiplications.
 */
function offerPromising(
  contest: Contest,
  histogram: Float64Array,
  start: number,
  count: number,
  direction: number,
): number {
  const { left, sums } = contest;
  const { width, l2, numClasses } = contest.criterion.rules;
  // For two classes, G is the weight of class 0 and H takes in both.
  const share = numClasses > 0 ? 1 : 0;
  const totalG = sums[0];
  const totalH = sums[1] + share * sums[0] + 2 * l2;
  const base = share ? (totalG * totalG) / totalH : contest.score;
  const scale = share ? 0.5 : 1;
  let target = base + scale * contest.bar;
  let first = left[0];
  let second = left[1];
  let winner = -1;
  for (let bin = 0, at = start; bin < count; bin++, at += width) {
    first += histogram[at];
    second += histogram[at + 1];
    if (width > 2) {
      left[2] += histogram[at + 2];
      left[3] += histogram[at + 3];
    }
    const leftH = second + share * first + l2;
    const rightH = totalH - leftH;
    const rightG = totalG - first;
    if (first * first * rightH + rightG * rightG * leftH <= target * leftH * rightH) continue;
    left[0] = first;
    left[1] = second;
    if (!contest.offer(direction, 1)) continue;
    winner = bin;
    target = base + scale * contest.bar;
  }
  return winner;
}

/**
 * Offers every threshold of a column whose `binCount` cells start at `start`, with the missing values on either
 * side. Returns the route of the best, if it leads the contest.
 */
export function searchContinuous(
  contest: Contest,
  histogram: Float64Array,
  start: number,
  binCount: number,
  hasMissingBin: boolean,
  column: number,
): Route | undefined {
  const { impurity, numClasses, width, directions } = contest.criterion.rules;
  const offer =
    impurity === 'gradient' || (impurity === 'gini' && numClasses === 2) ? offerPromising : offerAll;
  const direction = directions ? directions[column] : 0;
  contest.clear();
  const withRight = offer(contest, histogram, start, binCount - 1, direction);
  contest.clear();
  const hasMissing = hasMissingBin && contest.add(histogram, start + (binCount - 1) * width);
  const withLeft = hasMissing ? offer(contest, histogram, start, binCount - 2, direction) : -1;
  if (withLeft >= 0) return { column, bin: withLeft, missingGoesLeft: true };
  if (withRight < 0) return undefined;
  return { column, bin: withRight, missingGoesLeft: !hasMissing && contest.leftIsLarger };
}
