/** The name of the last category when it stands for every value that an indexer had not seen. */
export const UNKNOWN_CATEGORY = '__unknown';
/** So many bins fit in a byte. With more, a fit takes about twice as long. */
export const BYTE_BINS: number = 256;

/**
 * How features become bins. A *column* is a feature that can be split, and a *cell* is one bin of one column.
 * Where a column has a bin for missing values, it is the last. A categorical column always has one.
 */
export interface Bins {
  /** Each column's feature, in ascending order. */
  readonly features: Int32Array;
  /** Each column's first cell, and then the number of cells. */
  readonly starts: Int32Array;
  /** The greatest value in each cell; NaN for the missing values. */
  readonly edges: Float64Array;
  /** How many categories the metadata lists for each column; 0 for a continuous one. */
  readonly arities: Int32Array;
  /** The bin of the value 0, which sparse rows leave out. */
  readonly zeroBins: Int32Array;
  readonly mostBins: number;
}

/** The bin of a value among the cells from `start` to `end`. */
export function binOf(edges: ArrayLike<number>, start: number, end: number, value: number): number {
  let cell = start;
  for (let span = end - start; span > 1; span -= span >> 1)
    cell += (span >> 1) & (+(value <= edges[cell + (span >> 1) - 1]) - 1);
  return cell - start;
}

export function layOutBins(
  thresholds: ReadonlyMap<number, ArrayLike<number>>,
  categories: ReadonlyMap<number, readonly string[]>,
  incomplete: ReadonlySet<number>,
): Bins {
  const features = Int32Array.from(
    new Set([...thresholds.keys(), ...categories.keys(), ...incomplete]),
  ).sort();
  const starts = new Int32Array(features.length + 1);
  let mostBins = 1;
  features.forEach((feature, column) => {
    const words = categories.get(feature);
    const count = words
      ? words.length + Number(words.at(-1) !== UNKNOWN_CATEGORY)
      : (thresholds.get(feature)?.length ?? 0) + 1 + Number(incomplete.has(feature));
    starts[column + 1] = starts[column] + count;
    mostBins = Math.max(mostBins, count);
  });
  const edges = new Float64Array(starts[features.length]).fill(NaN);
  features.forEach((feature, column) => {
    const start = starts[column];
    if (categories.has(feature)) {
      for (let cell = start; cell < starts[column + 1] - 1; cell++) edges[cell] = cell - start;
    } else {
      const own = thresholds.get(feature) ?? [];
      edges.set(own, start);
      edges[start + own.length] = Number.MAX_VALUE;
    }
  });
  return {
    features,
    starts,
    edges,
    arities: features.map((feature) => categories.get(feature)?.length ?? 0),
    zeroBins: features.map((_, column) => binOf(edges, starts[column], starts[column + 1], 0)),
    mostBins,
  };
}

/** How many bytes a bin takes in a dense row. */
export function binBytesOf({ mostBins }: Pick<Bins, 'mostBins'>): 1 | 2 {
  return mostBins > BYTE_BINS ? 2 : 1;
}

/** How many bytes a dense row takes. It is padded, by a quarter at most, if it then spans fewer cache lines. */
export function rowBytesOf(bins: Pick<Bins, 'features' | 'mostBins'>): number {
  const bytes = bins.features.length * binBytesOf(bins);
  const padded = bytes < 32 ? 2 ** Math.ceil(Math.log2(bytes)) : 32 * Math.ceil(bytes / 32);
  return padded <= 1.25 * bytes ? padded : bytes;
}

/** The doubles that the binning kernel's lookup takes for so many thresholds. */
export function lookupLength(thresholds: number): number {
  return thresholds + 6;
}
