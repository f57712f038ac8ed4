import { BYTE_BINS, binBytesOf, rowBytesOf, type Bins } from '../binning/bins.ts';
import type { Rules } from './rules.ts';

/** As in kernels/node.ts. */
const [NODE_BYTES, SPLIT_BYTES] = [48, 56];
/** What a node takes in the flattened tree and the lists of open nodes, beside its sums. */
const FLAT_NODE_BYTES = 64;

// Memory is bounded at any depth: so many bytes of histograms are built in a step, and so many are kept.
const STEP_BYTES = 2 ** 24;
const KEPT_BYTES = 2 ** 28;
/** A tree gets room for the most that it could need, up to these. Room that it does not touch takes no memory. */
const TREE_BYTES = 2 ** 30;
const MOST_LISTED = 2 ** 26;
/** Threads that meet build about so many bytes of histograms for each of them in a step, which stay in cache. */
const MEETING_BYTES = 2 ** 18;
const MOST_NODES_PER_STEP = 1024;
/** About so many rows stay in cache from a node's histogram to its children's. */
const CACHED_ROWS = 4096;
/** A subtree grows on copies of its rows once they are this share of all, but within these bounds on their bytes. */
const GATHERED = { share: 1 / 16, leastBytes: 2 ** 19, mostBytes: 2 ** 21 };
/** As many as fit in a code of kernels/counted-histogram.ts. */
const MOST_COUNTED_CLASSES = 16;
/** Following a row through a tree takes as long as trading this many cells, and a deep tree's nodes hold about so many rows. */
const [CELLS_PER_FOLLOWED_ROW, ROWS_PER_HISTOGRAM] = [10, 50];
/** A sparse row's entries add this many each, since every thread fetches them and none are bundled. */
const CELLS_PER_FOLLOWED_ENTRY = 1;

/** As in kernels/choosing.ts. */
const THIN = { entriesPerColumn: 2, sumsPerEntry: 8 };

/** A row takes about as long to search without a histogram as so many cells take with one. */
const CELLS_PER_FEW_ROW = 2;

/** A blend's cell takes about as long to empty and separate as so many rows take to add. */
const ROWS_PER_BLEND_CELL = 8;
/** The smaller children of a level hold about this share of the rows. */
const SMALLER_SHARE = 0.35;

/** The doubles that start a parcel of kernels/parcels.ts. */
export const PARCEL_HEADER: number = 4;

/** What a row takes in a partition beside its bins and scores. */
export const ROW_BYTES = { counted: 12, packed: 64, doubles: 64 } as const;
/** Copies of all the rows may always take this much together. */
export const FREE_BYTES: number = 2 ** 28;

/** How steps are answered: by one thread, by threads that meet in shared memory, or by messages. */
export type Pace = 'alone' | 'meeting' | 'roundTrip';

/** The limits within which trees grow. They are the same on every partition, so that all take the same steps. */
export interface Capacity {
  /** The most slices that a step's histograms are cut into. */
  readonly parts: number;
  readonly nodesPerStep: number;
  /** Whether a step under `maxLeaves` also expands nodes whose turn may never come. */
  readonly looksAhead: boolean;
  /** The most sums in the histograms of a step, and the most 32-bit numbers in the records of its splits. */
  readonly stepSums: number;
  readonly stepRecords: number;
  /** The most nodes in a tree, categories that its splits list, and histograms that are kept. */
  readonly mostNodes: number;
  readonly mostListed: number;
  readonly mostKept: number;
  /** The fewest rows for which a node's histogram covers all columns, so that a child's can be had by subtraction. */
  readonly leastRowsToSubtract: number;
  /** The most rows that are copied together. See kernels/gathering.ts. */
  readonly mostGathered: number;
  /** The most dense rows in a node that is searched without a histogram, or -1. See kernels/few-rows.ts. */
  readonly mostFewRows: number;
  /** Whether each thread holds all the rows and adds up only its part of the columns, so that no sums are traded. */
  readonly sharesColumns: boolean;
  /** Whether a thread sees all of a node's rows, and so can tell which columns they lack. */
  readonly holdsAllRows: boolean;
}

interface Table {
  readonly bins: Bins;
  readonly isSparse: boolean;
  /** The rows in all partitions. */
  readonly numRows: number;
  /** How many of their values are not 0. */
  readonly nonzeros: number;
}

export function nodeBytesOf({ width }: Rules): number {
  return NODE_BYTES + SPLIT_BYTES + 16 * width;
}

/** How dense rows with these bins are added up: as doubles, as packed integers, or by counting their classes. */
export function arithmeticOf(
  { hasCoarseUnits, numClasses }: Rules,
  bins: Pick<Bins, 'mostBins'>,
): 'doubles' | 'packed' | 'counted' {
  if (!hasCoarseUnits || binBytesOf(bins) > 1 || numClasses > MOST_COUNTED_CLASSES) return 'doubles';
  return numClasses > 0 ? 'counted' : 'packed';
}

/**
 * Subtraction reads under half of the rows, but all of their columns. That wins until a node draws a third of them
 * or, where fetching a row costs as much as adding several of its columns, well under a fifth. It also goes over
 * the cells of the columns that are not drawn, which only a node with more rows than a column has cells repays.
 */
function leastRowsToSubtract(rules: Rules, { bins, isSparse }: Table): number {
  const { length } = bins.features;
  if (length <= 3 * rules.columnsPerNode)
    return isSparse || length === 0
      ? 0
      : 2 * (bins.edges.length / rules.columnsPerNode - bins.edges.length / length);
  if (!isSparse && arithmeticOf(rules, bins) === 'counted') return Infinity;
  return length <= 5 * rules.columnsPerNode + 15 ? CACHED_ROWS : Infinity;
}

/** So few sparse rows lack most columns, and a histogram of the others is quicker than a whole one by subtraction. */
function mostThinRows({ bins, isSparse, numRows, nonzeros }: Table, width: number): number {
  const entries = Math.min(
    THIN.entriesPerColumn * bins.features.length,
    (bins.edges.length * width) / THIN.sumsPerEntry,
  );
  return isSparse && nonzeros > 0 ? (entries * numRows) / nonzeros : 0;
}

function mostGathered(rules: Rules, { bins, isSparse, numRows }: Table): number {
  const rowBytes = rowBytesOf(bins) + ROW_BYTES.counted;
  const { share, leastBytes, mostBytes } = GATHERED;
  if (isSparse || rules.maxLeaves || numRows * rowBytes < 2 * leastBytes) return 0;
  return Math.floor(Math.min(Math.max(share * numRows * rowBytes, leastBytes), mostBytes) / rowBytes);
}

function mostFewRows({ bins }: Table): number {
  const rows = Math.floor(bins.edges.length / bins.features.length / CELLS_PER_FEW_ROW);
  return rows >= 2 ? rows : -1;
}

/** About how many histograms a tree builds. */
function histogramsOf({ maxDepth, maxLeaves = Infinity }: Rules, numRows: number): number {
  return Math.min(2 ** (maxDepth - 1), maxLeaves, numRows / ROWS_PER_HISTOGRAM);
}

/** How many cells a blend may have in a partition of `numRows`; 0 where some histogram has only some of the columns. */
export function mostBlendCells(
  { rules, bins, capacity }: { rules: Rules; bins: Bins; capacity: Capacity },
  numRows: number,
): number {
  const takesWholeRows = rules.columnsPerNode >= bins.features.length && !capacity.sharesColumns;
  if (!takesWholeRows || binBytesOf(bins) > 1 || arithmeticOf(rules, bins) === 'counted') return 0;
  const histograms = Math.max(1, histogramsOf(rules, numRows));
  const rowsEach = (numRows * (1 + SMALLER_SHARE * Math.log2(histograms))) / histograms;
  return Math.min(BYTE_BINS, Math.floor(rowsEach / ROWS_PER_BLEND_CELL));
}

/** Whether trading a tree's histograms of so many `cells` costs more than having every thread follow every row. */
function favoursColumns(rules: Rules, table: Table, cells: number, parts: number): boolean {
  const { bins, isSparse, numRows, nonzeros } = table;
  const copyBytes = (isSparse ? 8 * nonzeros : 2 * numRows * rowBytesOf(bins)) + numRows * ROW_BYTES.doubles;
  const following = CELLS_PER_FOLLOWED_ROW * numRows + (isSparse ? CELLS_PER_FOLLOWED_ENTRY * nonzeros : 0);
  return (
    rules.columnsPerNode >= parts &&
    parts * copyBytes <= FREE_BYTES &&
    histogramsOf(rules, numRows) * cells > following * (1 - 1 / parts)
  );
}

export function capacityOf(rules: Rules, table: Table, pace: Pace, parts: number): Capacity {
  const { width, maxDepth, maxLeaves, columnsPerNode } = rules;
  const { edges, starts, arities, mostBins } = table.bins;
  const leastRows = leastRowsToSubtract(rules, table);
  const sums = Math.max(
    1,
    width * Math.min(edges.length, leastRows < Infinity ? Infinity : columnsPerNode * mostBins),
  );
  const widest = 2 ** Math.max(0, maxDepth - 2);
  // The cheaper a step, the fewer nodes it splits, which keeps their rows and histograms in cache.
  const stepBytes = { alone: 1, meeting: Math.min(STEP_BYTES, parts * MEETING_BYTES), roundTrip: STEP_BYTES }[
    pace
  ];
  const nodesPerStep = Math.min(Math.ceil(stepBytes / (8 * sums)), MOST_NODES_PER_STEP, widest);
  const mostNodes = Math.min(
    2 ** (maxDepth + 1),
    2 * table.numRows + 1,
    2 * (pace === 'roundTrip' ? nodesPerStep : 1) * (maxLeaves ?? Infinity),
    Math.floor(TREE_BYTES / (nodeBytesOf(rules) + FLAT_NODE_BYTES + 8 * width)),
  );
  const listed = arities.reduce(
    (most, arity, column) => (arity > 0 ? Math.max(most, starts[column + 1] - starts[column]) : most),
    0,
  );
  const open = Math.min(2 * widest, maxLeaves ? 2 * maxLeaves : nodesPerStep * (maxDepth + 2));
  const sharesColumns = pace === 'meeting' && favoursColumns(rules, table, sums / width, parts);
  const holdsAllRows = sharesColumns || pace === 'alone';
  return {
    parts,
    nodesPerStep,
    looksAhead: pace === 'roundTrip',
    stepSums: 2 * nodesPerStep * sums,
    stepRecords: 2 * nodesPerStep * (SPLIT_BYTES / 4 + 2 * width + listed + 1),
    mostNodes,
    mostListed: Math.min(MOST_LISTED, mostNodes * listed * (parts + 1)),
    mostKept: leastRows < Infinity ? Math.min(open, Math.ceil(KEPT_BYTES / (8 * sums))) : 0,
    leastRowsToSubtract: Math.max(leastRows, holdsAllRows ? mostThinRows(table, width) : 0),
    sharesColumns,
    holdsAllRows,
    mostFewRows: holdsAllRows ? mostFewRows(table) : -1,
    mostGathered: pace === 'alone' ? mostGathered(rules, table) : 0,
  };
}
