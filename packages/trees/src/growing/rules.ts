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
  /** Whether both extras are 1 in every row that a tree is grown on. */
  readonly hasEvenExtras?: boolean;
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
  /** Whether sibling leaves that predict the same class are merged. */
  readonly prunes?: boolean;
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
