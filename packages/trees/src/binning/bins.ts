import { allocate } from '@kindling-ml/core/internal';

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

/** Some features' thresholds, end to end. A list for each would take longer to send and lay out than to find. */
export interface Thresholds {
  readonly features: Int32Array;
  readonly ends: Int32Array;
  readonly values: Float64Array;
}

/** What is known of a table's features. */
export interface Cuts {
  readonly numFeatures: number;
  readonly thresholds: readonly Thresholds[];
  readonly categories: ReadonlyMap<number, readonly string[]>;
  readonly incomplete: ReadonlySet<number>;
}

/** Each feature's number of bins, or 0 if it cannot be split. */
function binCountsOf({ numFeatures, thresholds, categories, incomplete }: Cuts): Int32Array {
  const counts = new Int32Array(numFeatures);
  for (const { features, ends } of thresholds)
    for (let i = 0; i < features.length; i++) counts[features[i]] = ends[i] - (i > 0 ? ends[i - 1] : 0) + 1;
  for (const feature of incomplete) counts[feature] = (counts[feature] || 1) + 1;
  for (const [feature, words] of categories)
    counts[feature] = words.length + Number(words.at(-1) !== UNKNOWN_CATEGORY);
  return counts;
}

function writeEdges(
  { features, ends, values }: Thresholds,
  firstCells: Int32Array,
  edges: Float64Array,
): void {
  for (let i = 0, from = 0; i < features.length; i++) {
    let cell = firstCells[features[i]];
    while (from < ends[i]) edges[cell++] = values[from++];
    edges[cell] = Number.MAX_VALUE;
  }
}

/** Many edges are put in shared memory, so that no thread is sent a copy. */
export function layOutBins(cuts: Cuts): Bins {
  const counts = binCountsOf(cuts);
  const [listed, firstCells] = [new Int32Array(counts.length), new Int32Array(counts.length)];
  let [numColumns, numCells, mostBins] = [0, 0, 1];
  for (let feature = 0; feature < counts.length; feature++) {
    if (counts[feature] === 0) continue;
    listed[numColumns++] = feature;
    firstCells[feature] = numCells;
    numCells += counts[feature];
    mostBins = Math.max(mostBins, counts[feature]);
  }
  const edges = allocate(Float64Array, numCells).fill(NaN);
  for (const feature of cuts.incomplete)
    if (!cuts.categories.has(feature)) edges[firstCells[feature]] = Number.MAX_VALUE;
  for (const part of cuts.thresholds) writeEdges(part, firstCells, edges);
  for (const feature of cuts.categories.keys())
    for (let bin = 0; bin < counts[feature] - 1; bin++) edges[firstCells[feature] + bin] = bin;
  const features = listed.slice(0, numColumns);
  const starts = new Int32Array(numColumns + 1).fill(numCells);
  features.forEach((feature, column) => (starts[column] = firstCells[feature]));
  return {
    features,
    starts,
    edges,
    arities: features.map((feature) => cuts.categories.get(feature)?.length ?? 0),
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
