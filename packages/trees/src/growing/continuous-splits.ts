import type { Contest } from './contest.ts';
import type { Route, Rules } from './rules.ts';

/** Adds the bins to `contest.left` in turn and offers each result. Returns the last bin that won, or -1. */
function offerAll(contest: Contest, histogram: Float64Array, start: number, count: number): number {
  const { width } = contest.criterion.rules;
  let winner = -1;
  for (let bin = 0; bin < count; bin++)
    if (contest.add(histogram, start + bin * width) && contest.offer(0, 1)) winner = bin;
  return winner;
}

/**
 * Whether the sum of G²/(H + l2) over the two sides bounds a split's gain. It does for gradients, and for the Gini
 * impurity of two classes, where G is the weight of class 0, H takes in both, and the gain is twice the rise.
 */
export function hasCeiling({ impurity, numClasses }: Rules): boolean {
  return impurity === 'gradient' || (impurity === 'gini' && numClasses === 2);
}

/** The most that a split with such a sum can gain. */
export function gainUnder(ceiling: number, { criterion, sums, score }: Contest): number {
  return criterion.rules.numClasses > 0
    ? 2 * (ceiling - sums[0] ** 2 / (sums[0] + sums[1]))
    : ceiling - score;
}

/** As `offerAll`, but passes over the bins whose ceiling is too low, which takes no division to see. */
function offerPromising(
  contest: Contest,
  histogram: Float64Array,
  start: number,
  count: number,
  direction: number,
): number {
  const { left, sums } = contest;
  const { width, l2, numClasses } = contest.criterion.rules;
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
  const { width, directions } = contest.criterion.rules;
  const offer = hasCeiling(contest.criterion.rules) ? offerPromising : offerAll;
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
