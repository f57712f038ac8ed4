import type { Contest } from './contest.ts';
import type { Route } from './rules.ts';

/** A smoothed split sets at most this many categories apart from the rest, as LightGBM's does. */
const MOST_SET_APART = 32;
/** A category is rare if it takes more than this many like it to fill a group. */
const RARE_CATEGORIES_PER_GROUP = 10;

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

/** Offers the first cell, the first two, and so on. */
function offerRuns(contest: Contest, histogram: Float64Array, cells: Cells): Cells | undefined {
  let winner = 0;
  contest.clear();
  cells.forEach((cell, i) => {
    contest.add(histogram, cell);
    if (contest.offer(0, 1)) winner = i + 1;
  });
  return winner > 0 ? cells.slice(0, winner) : undefined;
}

/**
 * Some subset of many categories always fits noise, so they are held back as in LightGBM. Rare ones stay with
 * the rest, and the others are ordered by their shrunken means. Runs from either end grow by whole groups of
 * rows, and both sides have the smoothing as a further L2 penalty.
 */
function offerSmoothed(contest: Contest, histogram: Float64Array, cells: Cells): Cells | undefined {
  const { sums, left, rowsPerSize } = contest;
  const {
    categorySmoothing: smoothing,
    categoryGroupRows: groupRows,
    hasExtras,
    l2,
  } = contest.criterion.rules;
  const rowsAt = (source: Float64Array, at: number): number =>
    hasExtras ? source[at + 2] : source[at + 1] * rowsPerSize;
  const mean = sums[0] / sums[1];
  const order = sortedBy(
    cells.filter((at) => rowsAt(histogram, at) >= groupRows / RARE_CATEGORIES_PER_GROUP),
    (at) => (histogram[at] - mean * histogram[at + 1]) / (histogram[at + 1] + smoothing),
  );
  const most = Math.min(MOST_SET_APART, Math.ceil(order.length / 2));
  let best: Cells | undefined;
  for (const run of [order.slice(0, most), order.slice(-most).reverse()]) {
    let offeredRows = 0;
    contest.clear();
    run.forEach((cell, i) => {
      contest.add(histogram, cell);
      const rows = rowsAt(left, 0);
      if (Math.min(rows - offeredRows, rowsAt(sums, 0) - rows) < groupRows) return;
      offeredRows = rows;
      const gainWith = (penalty: number): number =>
        left[0] ** 2 / (left[1] + penalty) +
        (sums[0] - left[0]) ** 2 / (sums[1] - left[1] + penalty) -
        sums[0] ** 2 / (sums[1] + l2);
      const trust = gainWith(l2 + smoothing) / gainWith(l2);
      if (trust > 0 && trust <= 1 && contest.offer(0, trust)) best = run.slice(0, i + 1);
    });
  }
  return best;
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
  const { criterion } = contest;
  const { numClasses } = criterion.rules;
  const keyOf = (at: number): number => {
    const size = criterion.size(histogram, at);
    if (numClasses > 2) return -criterion.score(histogram, 0, 0, at) / size;
    if (numClasses === 0) return histogram[at] / size;
    // Spark orders two classes by the weight of class 1, although only its share is sure to find the best split.
    return isSpark ? histogram[at + 1] : histogram[at + 1] / size;
  };
  return offerRuns(contest, histogram, sortedBy(cells, keyOf));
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
  const { width, mostSparkCategories, mostUnorderedCategories, categorySmoothing } = contest.criterion.rules;
  const all = Array.from({ length: binCount }, (_, bin) => start + bin * width);
  const present = all.filter((cell) => contest.criterion.size(histogram, cell) > 0);
  if (present.length < 2) return undefined;
  const isSpark = arity <= mostSparkCategories;
  const smoothing = arity > mostUnorderedCategories ? categorySmoothing : 0;
  const offer =
    arity <= mostUnorderedCategories ? offerSubsets : smoothing > 0 ? offerSmoothed : offerOrdered;
  const left = offer(contest, histogram, present, isSpark);
  if (!left) return undefined;
  // Spark sends right whatever did not reach the node. Otherwise that goes with the missing values, which
  // unless they were seen join the larger side, or the rest from which a smoothed run is set apart.
  const goesLeft = new Set(left);
  const missing = all[binCount - 1];
  const missingGoesLeft = present.includes(missing)
    ? goesLeft.has(missing)
    : !isSpark && smoothing === 0 && contest.leftIsLarger;
  const listed = (isSpark ? all : present).filter((cell) => goesLeft.has(cell) !== missingGoesLeft);
  return {
    column,
    bin: 0,
    missingGoesLeft,
    smoothing,
    categories: listed.map((cell) => (cell - start) / width),
  };
}
