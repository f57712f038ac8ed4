// The arrays of the tree kernel's memory. kernels/fit.ts says which of its files uses each.
import { binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import type { Blends } from '../binning/blends.ts';
import type { Bundles } from '../binning/bundles.ts';
import { PARCEL_HEADER, arithmeticOf, nodeBytesOf, type Capacity } from './capacity.ts';
import type { Rules } from './rules.ts';
import { MOST_DRAWS } from './tree-kernel.ts';

/** As in kernels/divider.ts. */
const PROBE_ROWS = 64;
/** As ROW_BYTES in kernels/few-rows.ts. */
const FEW_ROW_BYTES = 48;
/** The scratch space in which the histogram kernel gathers a block of rows, and the packed one a stretch. */
const BLOCK_BYTES = 2048 * 40 + 16;
const BATCH_BYTES = 32768 * 8 + 2048 * 64 + 5 * 320 + 32;

/** Votes from other partitions are brought in so many at a time, which stay in the first cache. */
const INBOX_SUMS = 2048;

/** What the trees of a fit have in common. */
export interface Plot {
  readonly rules: Rules;
  readonly bins: Bins;
  readonly capacity: Capacity;
  /** Whether the binned rows list only their entries other than 0. */
  readonly isSparse: boolean;
}

/** The rows that one partition holds. */
export interface Holding {
  readonly numRows: number;
  /** Set if they are stored as lists of cells. */
  readonly numEntries?: number;
  readonly bundles: Bundles;
  readonly blends?: Blends;
  /** How many running scores or votes each row has. */
  readonly numScores: number;
}

type Doubles = readonly [Float64ArrayConstructor, number];
type Integers = readonly [Int32ArrayConstructor, number];
type Longs = readonly [BigUint64ArrayConstructor, number];
type Bytes = readonly [Uint8ArrayConstructor, number];

const doubles = (length: number): Doubles => [Float64Array, length];
const integers = (length: number): Integers => [Int32Array, length];
const longs = (length: number): Longs => [BigUint64Array, length];
const bytes = (length: number): Bytes => [Uint8Array, length];

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type, @typescript-eslint/explicit-module-boundary-types -- The names are the type.
export function layoutOf(
  { rules, bins, capacity }: Plot,
  { numRows, numEntries, bundles, blends, numScores }: Holding,
) {
  const { width, hasExtras, columnsPerNode } = rules;
  const { mostNodes, mostListed, mostKept, mostGathered } = capacity;
  const [numColumns, numCells, numBundles] = [
    bins.features.length,
    bins.edges.length,
    bundles.features.length,
  ];
  const isDense = numEntries === undefined;
  const withCopies = numRows + mostGathered;
  const arithmetic = isDense ? arithmeticOf(rules, bundles) : 'doubles';
  const packedRows = arithmetic === 'packed' ? withCopies : 0;
  const extraRows = hasExtras ? (rules.hasEvenExtras ? 1 : withCopies) : 0;
  const isCounted = arithmetic === 'counted';
  const fewRows = isDense ? Math.max(0, capacity.mostFewRows) : 0;
  const categories = mostListed && bins.mostBins;
  return {
    features: integers(numColumns),
    cellStarts: integers(numColumns + 1),
    edges: doubles(numCells),
    arities: integers(numColumns),
    zeroBins: integers(numColumns),
    directions: integers(rules.directions?.length ?? 0),
    bundleOf: integers(numColumns),
    bundleStarts: integers(numBundles + 1),
    everyColumn: integers(numColumns),
    blendMembers: integers(blends?.members.length ?? 0),
    memberStarts: integers(blends?.starts.length ?? 0),
    blendStarts: integers(blends?.starts.length ?? 0),

    bytes: bytes(isDense ? withCopies * rowBytesOf(bundles) : 0),
    columns: bytes(isDense ? numRows * numBundles * binBytesOf(bundles) : 0),
    offsets: integers(isDense ? 0 : numRows + 1),
    entries: integers(numEntries ?? 0),
    cellOffsets: integers(isDense ? 0 : numCells + 2),
    cellColumns: integers(isDense || !capacity.holdsAllRows ? 0 : numCells),
    cellRows: integers(numEntries ?? 0),
    order: integers(numRows),
    pairs: doubles(2 * withCopies),
    extras: doubles(2 * extraRows),
    slots: integers(rules.numClasses > 2 && !isCounted ? withCopies : 0),
    codes: bytes(isCounted ? withCopies : 0),
    ownCodes: bytes(isCounted ? numRows : 0),
    packedPairs: longs(packedRows),
    packedExtras: longs(packedRows && extraRows),
    labels: doubles(numRows),
    ownWeights: doubles(numRows),
    weights: doubles(numRows),
    scores: doubles(numRows * numScores),
    logTotals: doubles(numScores > 1 ? numRows : 0),
    limits: longs(MOST_DRAWS + 1),
    result: doubles(width),
    sizes: doubles(2),

    drawnColumns: integers(columnsPerNode),
    drawnStarts: integers(columnsPerNode + 1),
    columnMarks: longs(Math.ceil(numColumns / 64)),
    contestSums: doubles(2 * width),
    categoryRecords: doubles(2 * categories),
    categoryMarks: bytes(categories),
    bestCategories: integers(categories),
    ceilings: doubles(columnsPerNode),
    fewRows: bytes(fewRows * FEW_ROW_BYTES),
    heldMarks: longs(fewRows && 2 * Math.ceil(bins.mostBins / 64)),
    heldBins: integers(fewRows && fewRows + 2),
    heldCells: doubles(fewRows && (fewRows + 2) * width),
    routes: bytes(bundles.mostBins),
    sides: bytes(Math.max(numRows, PROBE_ROWS)),
    spare: integers(Math.max(numRows, PROBE_ROWS)),
    strays: bytes(isDense ? 0 : numRows),
    probeRows: integers(PROBE_ROWS),
    origins: integers(mostGathered),
    plan: integers(2 * numBundles + 2),
    blendSums: doubles((blends?.starts.at(-1) ?? 0) * width),
    storedColumns: integers(columnsPerNode),
    storedStarts: integers(columnsPerNode + 1),
    renumbering: integers(isDense ? 0 : numCells),
    block: bytes(packedRows ? BATCH_BYTES : BLOCK_BYTES),
    histogram: doubles(numCells * width),

    nodes: bytes(mostNodes * nodeBytesOf(rules)),
    listed: integers(mostListed),
    keptHistograms: doubles(mostKept * numCells * width),
    freeHistograms: integers(mostKept),
    openNodes: integers(mostNodes),
    searches: integers(8 * capacity.nodesPerStep),
    outbox: doubles(capacity.stepSums),
    parcel: doubles(PARCEL_HEADER + capacity.stepSums),
    inbox: doubles(INBOX_SUMS),
    cuts: [Uint32Array, 2 * capacity.nodesPerStep * (capacity.parts + 1)] as const,
    splitRecords: integers(capacity.stepRecords),

    treeFeatures: integers(mostNodes),
    treeThresholds: doubles(mostNodes),
    treeRightChildren: integers(mostNodes),
    treeMissingGoesLeft: integers(mostNodes),
    treeCategoryEnds: integers(mostNodes),
    treeCategories: integers(mostListed),
    treeGains: doubles(mostNodes),
    treeSums: doubles(mostNodes * width),
    treeValues: doubles(mostNodes),
    leafRuns: integers(2 * mostNodes + 4),
    amounts: doubles(Math.ceil(mostNodes / 2) * width),
  };
}

export type TreeArrays = ReturnType<typeof layoutOf>;
