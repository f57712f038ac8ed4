/**
 * How trees are grown, the same for the whole of a fit.
 *
 * A set of rows is described by `width` sums. Under "gini" and "entropy" they start with the weight of each
 * class, padded to an even count. Under "gradient" they start with G, the sum of what the tree should predict
 * times its weight, and H, the sum of those weights or of the Hessians. The *size* of the set is its weight or H.
 * With `hasExtras` the last two sums are the number of rows and their weight.
 */
export interface Rules {
  readonly impurity: 'gini' | 'entropy' | 'gradient';
  /** 0 under "gradient". */
  readonly numClasses: number;
  readonly width: number;
  readonly hasExtras: boolean;
  /** Whether the size of a set is its number of rows. */
  readonly sizeCountsRows: boolean;
  /** Whether a row's numbers are few enough units to be added up as 32-bit integers, which is quicker. */
  readonly hasCoarseUnits: boolean;
  readonly minSize: number;
  readonly minRows: number;
  readonly minWeight: number;
  /** The least gain of a split is `minGain` plus `minGainPerSize` times the node's size. */
  readonly minGain: number;
  readonly minGainPerSize: number;
  readonly l1: number;
  readonly l2: number;
  readonly maxDepth: number;
  readonly maxLeaves?: number;
  /** How many columns a node chooses from. */
  readonly columnsPerNode: number;
  /** Spark's rules for categories apply to columns with at most this many. */
  readonly mostSparkCategories: number;
  /** Every subset is tried for columns with at most this many categories. */
  readonly mostUnorderedCategories: number;
  readonly categorySmoothing: number;
  /** Under smoothing, the fewest rows by which a subset of categories grows. */
  readonly categoryGroupRows: number;
  /** -1, 0 or 1 for each column. */
  readonly directions?: Int32Array;
}

/** A node whose best split is wanted. */
export interface Search {
  readonly node: number;
  readonly sums: readonly number[];
  /** Draws the node's columns. */
  readonly seed: number;
  /** Monotone constraints keep the values of the node's leaves within these. */
  readonly lower: number;
  readonly upper: number;
  /** If not -1, the histogram is not built: it is this kept node's, less that of the search before. */
  readonly parent: number;
  /** False for a node that is there only for its histogram. */
  readonly canSplit: boolean;
  /** Whether to keep the histogram for the node's children. */
  readonly keep: boolean;
  /** Whether the histogram has all columns, as one that is kept or subtracted must, or only the node's own. */
  readonly coversAll: boolean;
}

/** Which rows go left. A continuous split has the last `bin` that does. */
export interface Route {
  readonly column: number;
  readonly bin: number;
  readonly missingGoesLeft: boolean;
  /** The categories that go the opposite way to a missing value. */
  readonly categories?: readonly number[];
  /** A further L2 penalty on the values of both sides, should they be leaves. */
  readonly smoothing?: number;
}

export interface Split extends Route {
  readonly gain: number;
  /** The gain that a later column must exceed to replace this split. */
  readonly bar: number;
  readonly leftSums: readonly number[];
  /** A guess at the share of the rows that go left, where the sizes do not tell. */
  leftShare?: number;
}

/** Moves a node's rows into the nodes `left` and `left + 1`. */
export interface Division {
  readonly node: number;
  readonly left: number;
  readonly route: Route;
}

/** The powers of two to whose multiples the two numbers of each row are rounded. */
export type Units = readonly [first: number, second: number];

/** What a tree's sums mean in terms of rows. */
export interface Scale {
  /** Two values closer than this may differ only through the rounding of the rows' pairs. */
  readonly resolution: number;
  /** The number of training rows over their size. */
  readonly rowsPerSize: number;
}

/** The scale of `rows` rows of total size `size`, whose first numbers are rounded to `unit`. */
export function scaleOf(unit: number, rows: number, size: number): Scale {
  return { resolution: (2 * unit * rows) / size, rowsPerSize: rows / size };
}

/** One round of growing: apply the divisions, drop some kept histograms, and answer the searches. */
export interface Step {
  readonly divisions: readonly Division[];
  readonly forget: readonly number[];
  readonly searches: readonly Search[];
  readonly scale: Scale;
}

/** The best split of each search, where it has one. */
export type Splits = (Split | undefined)[];

/**
 * The power of two whose multiples add up exactly while their sizes total at most `bound`.
 *
 * Every row's numbers are rounded to such a unit before a tree is grown. Sums then do not depend on their order,
 * so ties stay ties, subtracting histograms loses nothing, and every engine grows the same tree. The odd factor
 * keeps round bounds away from a power of two, where engines that round the bound differently would part.
 */
export function unitFor(bound: number): number {
  return 2 ** (Math.ceil(Math.log2(1.37 * Math.max(bound, 1e-280))) - 51);
}

/** As {@link unitFor}, but the mean of `rows` rows is at most 2¹⁷ units, so that thousands fit in 32 bits together. */
export function coarseUnitFor(bound: number, rows: number): number {
  return Math.max(unitFor(bound), 2 ** 34 * unitFor(bound / rows));
}
