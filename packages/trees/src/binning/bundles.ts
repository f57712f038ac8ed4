import type { BinnedRows } from './binned-rows.ts';
import { BYTE_BINS, rowBytesOf, type Bins } from './bins.ts';

/** An entry of a sparse row takes this many bytes, and about as long to add up as so many dense bins. */
const BYTES_PER_ENTRY = 4;

type SparseRows = BinnedRows & { readonly layout: 'sparse' };

/**
 * Runs of neighbouring columns of which no row has two entries, such as one feature's one-hot columns. A run is
 * stored as one dense column with all their cells. Their bins of 0 then hold the wrong sums, as for sparse rows.
 */
export interface Bundles extends Pick<Bins, 'starts' | 'mostBins'> {
  /** Each bundle's first column. */
  readonly features: Int32Array;
  /** Each column's bundle. */
  readonly bundleOf: Int32Array;
}

/** Every column by itself. */
export function unbundled({ features, starts, mostBins }: Bins): Bundles {
  const columns = features.map((_, column) => column);
  return { features: columns, starts, mostBins, bundleOf: columns };
}

/** For each cell, the number of the run that it is in. */
function ownersOf(starts: Int32Array): Int32Array {
  const owners = new Int32Array(starts[starts.length - 1]);
  for (let run = 0; run + 1 < starts.length; run++) owners.fill(run, starts[run], starts[run + 1]);
  return owners;
}

/** Raises each column's entry of `rivals` to the nearest column before it that has an entry in the same row. */
function findRivals(ends: Int32Array, cells: Int32Array, columnOf: Int32Array, rivals: Int32Array): void {
  for (let row = 0, at = 0; row < ends.length; row++) {
    for (let before = -1; at < ends[row]; at++) {
      const column = columnOf[cells[at]];
      rivals[column] = Math.max(rivals[column], before);
      before = column;
    }
  }
}

function findBundles({ starts, features }: Bins, pieces: readonly SparseRows[]): Bundles {
  const columnOf = ownersOf(starts);
  const rivals = new Int32Array(features.length).fill(-1);
  for (const { ends, cells } of pieces) findRivals(ends, cells, columnOf, rivals);
  const firsts: number[] = [];
  const bundleOf = rivals.map((rival, column) => {
    const first = firsts.at(-1) ?? -1;
    if (rival >= first || starts[column + 1] - starts[first] > BYTE_BINS) firsts.push(column);
    return firsts.length - 1;
  });
  return {
    features: Int32Array.from(firsts),
    starts: Int32Array.from([...firsts, features.length], (column) => starts[column]),
    mostBins: BYTE_BINS,
    bundleOf,
  };
}

function writeCells(
  ends: Int32Array,
  cells: Int32Array,
  owners: Int32Array,
  starts: Int32Array,
  bytes: Uint8Array,
  rowBytes: number,
): void {
  for (let row = 0, at = 0; row < ends.length; row++)
    for (; at < ends[row]; at++)
      bytes[row * rowBytes + owners[cells[at]]] = cells[at] - starts[owners[cells[at]]];
}

function denseRows({ ends, cells }: SparseRows, bundles: Bundles, zeroBins: Int32Array): BinnedRows {
  const { features, starts } = bundles;
  const rowBytes = rowBytesOf(bundles);
  const bytes = new Uint8Array(ends.length * rowBytes);
  bytes.set(features.map((column) => zeroBins[column]).subarray(0, bytes.length));
  for (let filled = rowBytes; filled < bytes.length; filled *= 2) bytes.copyWithin(filled, 0, filled);
  writeCells(ends, cells, ownersOf(starts), starts, bytes, rowBytes);
  return { layout: 'dense', bytes };
}

/** Sparse rows as dense bundles, if those are smaller. Each partition decides alone, since the sums are the same. */
export function bundled(
  bins: Bins,
  pieces: readonly BinnedRows[],
): { bundles: Bundles; pieces: BinnedRows[] } | undefined {
  const sparse = pieces.filter((piece): piece is SparseRows => piece.layout === 'sparse');
  if (sparse.length === 0 || bins.features.length === 0 || bins.mostBins > BYTE_BINS) return undefined;
  const saves = (rowBytes: number): boolean =>
    sparse.reduce(
      (sum, { ends, cells }) => sum + BYTES_PER_ENTRY * cells.length - ends.length * rowBytes,
      0,
    ) > 0;
  // Text has so many cells that not even full bundles would do.
  if (!saves(bins.edges.length / BYTE_BINS)) return undefined;
  const bundles = findBundles(bins, sparse);
  if (!saves(rowBytesOf(bundles))) return undefined;
  return { bundles, pieces: sparse.map((piece) => denseRows(piece, bundles, bins.zeroBins)) };
}
