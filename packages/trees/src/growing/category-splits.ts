import type { Contest } from './contest.ts';
import type { Route } from './rules.ts';

/** A smoothed split sets at most this many categories apart from the rest, as LightGBM's does. */
const MOST_SET_APART = 32;

/** The cells of a column that hold rows, as positions in the histogram. */
type Cells = readonly number[];

/** Offers every subset that leaves the last cell on the right. */
function offerSubsets(contest: Contest, histogram: Float64Array, cells: Cells): Cells | undefined {
  let winner = 0;
  for (let subset = 1; subset < 2 ** (cells.length - 1); subset++) {
    contest.clear();
    cells.forEach((cell, i) => (subset >> i) & 1 && contest.add(histogram, cell));
    if (contest.offer(0, 1)) winner = subset;
  }
  return winner > 0 ? cells.filter((_, i) => (winner >> i) & 1) : undefined;
}

/** Offers the first cell, the first two, and so on. A side of size H is trusted as if it had `smoothing` more. */
function offerRuns(
  contest: Contest,
  histogram: Float64Array,
  cells: Cells,
  smoothing: number,
): Cells | undefined {
  let winner = 0;
  contest.clear();
  cells.forEach((cell, i) => {
    contest.add(histogram, cell);
    const [left, right] = [contest.left[1], contest.sums[1] - contest.left[1]];
    const trust =
      smoothing > 0 ? (1 / (left + smoothing) + 1 / (right + smoothing)) / (1 / left + 1 / right) : 1;
    if (contest.offer(0, trust)) winner = i + 1;
  });
  return winner > 0 ? cells.slice(0, winner) : undefined;
}

function sortedBy(cells: Cells, keyOf: (cell: number) => number): Cells {
  return cells
    .map((cell) => ({ cell, key: keyOf(cell) }))
    .sort((a, b) => a.key - b.key)
    .map(({ cell }) => cell);
}

/** Orders the cells so that good splits are runs, and offers those. */
function offerOrdered(
  contest: Contest,
  histogram: Float64Array,
  cells: Cells,
  isSpark: boolean,
): Cells | undefined {
  const { criterion, sums } = contest;
  const { numClasses, categorySmoothing: smoothing } = criterion.rules;
  if (smoothing > 0) {
    const mean = sums[0] / sums[1];
    const order = sortedBy(
      cells,
      (at) => (histogram[at] - mean * histogram[at + 1]) / (histogram[at + 1] + smoothing),
    );
    const most = Math.min(MOST_SET_APART, Math.ceil(cells.length / 2));
    const lowest = offerRuns(contest, histogram, order.slice(0, most), smoothing);
    return offerRuns(contest, histogram, order.slice(-most).reverse(), smoothing) ?? lowest;
  }
  const keyOf = (at: number): number => {
    const size = criterion.size(histogram, at);
    if (numClasses > 2) return -criterion.score(histogram, 0, 0, at) / size;
    if (numClasses === 0) return histogram[at] / size;
    // Spark orders two classes by the weight of class 1, although only its share is sure to find the best split.
    return isSpark ? histogram[at + 1] : histogram[at + 1] / size;
  };
  return offerRuns(contest, histogram, sortedBy(cells, keyOf), 0);
}

/**
 * Offers subsets of a categorical column whose `binCount` cells start at `start`. The missing values count as
 * one more category. Returns the route of the best, if it leads the contest.
 */
export function searchCategories(
  contest: Contest,
  histogram: Float64Array,
  start: number,
  binCount: number,
  arity: number,
  column: number,
): Route | undefined {
  const { width, mostSparkCategories, mostUnorderedCategories } = contest.criterion.rules;
  const all = Array.from({ length: binCount }, (_, bin) => start + bin * width);
  const present = all.filter((cell) => contest.criterion.size(histogram, cell) > 0);
  if (present.length < 2) return undefined;
  const isSpark = arity <= mostSparkCategories;
  const left =
    arity <= mostUnorderedCategories
      ? offerSubsets(contest, histogram, present)
      : offerOrdered(contest, histogram, present, isSpark);
  if (!left) return undefined;
  // Spark sends right whatever did not reach the node. Otherwise that goes with the missing values.
  const goesLeft = new Set(left);
  const missing = all[binCount - 1];
  const missingGoesLeft = present.includes(missing)
    ? goesLeft.has(missing)
    : !isSpark && contest.leftIsLarger;
  const listed = (isSpark ? all : present).filter((cell) => goesLeft.has(cell) !== missingGoesLeft);
  return { column, bin: 0, missingGoesLeft, categories: listed.map((cell) => (cell - start) / width) };
}
