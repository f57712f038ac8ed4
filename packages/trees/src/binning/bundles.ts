import type { VectorColumn } from '@kindling-ml/core';
import type { BinnedRows } from './binned-rows.ts';
import { BYTE_BINS, rowBytesOf, type Bins } from './bins.ts';
import { blendsOf } from './blends.ts';
import type { CellLists } from './cell-lists.ts';

/** An entry of a sparse row takes this many bytes, and about as long to add up as so many dense bins. */
const BYTES_PER_ENTRY = 4;
/** Bundles are kept beside their blends, and may take so many times the bytes of the entries. */
const MOST_GROWTH = 3;
/** Columns that are too rare to meet in so many rows are quick as lists of cells anyway. */
const GUESSING_ROWS = 512;
/** So many bytes of rows stay in cache from being blanked to being filled. */
const RUN_BYTES = 1 << 14;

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

/** How many bundles a few of the rows make. Sparse rows, short tables and those with few zeros are not looked at. */
export function guessBundles({ layout, values, size }: VectorColumn, nonzeros: number): number {
  const stride = size * Math.floor(values.length / size / GUESSING_ROWS);
  if (layout === 'sparse' || !(stride > size) || 2 * nonzeros > values.length) return size;
  const latestBundles = new Int32Array(GUESSING_ROWS);
  let count = 1;
  for (let feature = 0; feature < size; feature++) {
    const isStored = (row: number): boolean => values[row * stride + feature] !== 0;
    if (latestBundles.some((bundle, row) => bundle === count && isStored(row))) count++;
    for (let row = 0; row < GUESSING_ROWS; row++) if (isStored(row)) latestBundles[row] = count;
  }
  return count;
}

function findBundles({ starts, features }: Bins, pieces: readonly CellLists[]): Bundles {
  const firsts: number[] = [];
  const bundleOf = features.map((_, column) => {
    const start = starts[firsts.at(-1) ?? 0];
    const clashes = pieces.some(({ rivals }) => rivals[column] >= start);
    if (column === 0 || clashes || starts[column + 1] - start > BYTE_BINS) firsts.push(column);
    return firsts.length - 1;
  });
  return {
    features: Int32Array.from(firsts),
    starts: Int32Array.from([...firsts, features.length], (column) => starts[column]),
    mostBins: BYTE_BINS,
    bundleOf,
  };
}

/** For each cell: its bundle times {@link BYTE_BINS}, plus its bin there. */
function placesOf({ starts }: Bundles): Int32Array {
  const places = new Int32Array(starts[starts.length - 1]);
  for (let bundle = 0, cell = 0; cell < places.length; bundle++)
    for (let place = BYTE_BINS * bundle; cell < starts[bundle + 1];) places[cell++] = place++;
  return places;
}

function writeCells(
  { ends, cells }: CellLists,
  first: number,
  places: Int32Array,
  rows: Uint8Array,
  rowBytes: number,
): void {
  for (let row = first, start = 0, at = first && ends[first - 1]; start < rows.length; start += rowBytes) {
    const end = ends[row++];
    // On many virtual machines a load may not pass a store whose address is unknown, so four are read first.
    for (; at + 4 <= end; at += 4) {
      const a = places[cells[at]];
      const b = places[cells[at + 1]];
      const c = places[cells[at + 2]];
      const d = places[cells[at + 3]];
      rows[start + (a >> 8)] = a;
      rows[start + (b >> 8)] = b;
      rows[start + (c >> 8)] = c;
      rows[start + (d >> 8)] = d;
    }
    for (; at < end; at++) rows[start + (places[cells[at]] >> 8)] = places[cells[at]];
  }
}

function denseRows(pieces: readonly CellLists[], bundles: Bundles, zeroBins: Int32Array): BinnedRows {
  const rowBytes = rowBytesOf(bundles);
  const runRows = Math.ceil(RUN_BYTES / rowBytes);
  const places = placesOf(bundles);
  const blank = new Uint8Array(runRows * rowBytes);
  blank.set(bundles.features.map((column) => zeroBins[column]));
  for (let filled = rowBytes; filled < blank.length; filled *= 2) blank.copyWithin(filled, 0, filled);
  return {
    layout: 'deferred',
    writeTo(bytes): void {
      let filled = 0;
      for (const piece of pieces) {
        for (let first = 0; first < piece.ends.length; first += runRows) {
          const length = Math.min(runRows, piece.ends.length - first) * rowBytes;
          const rows = bytes.subarray(filled, (filled += length));
          rows.set(blank.subarray(0, length));
          writeCells(piece, first, places, rows, rowBytes);
        }
      }
    },
  };
}

/** Sparse rows as dense bundles, if those or their blends are smaller. Each partition decides alone, since the sums are the same. */
export function bundled(
  bins: Bins,
  pieces: readonly BinnedRows[],
  mostBlendCells: number = 0,
): { bundles: Bundles; pieces: BinnedRows[] } | undefined {
  const sparse = pieces.filter((piece): piece is CellLists => piece.layout === 'sparse');
  if (sparse.length === 0 || bins.features.length === 0 || bins.mostBins > BYTE_BINS) return undefined;
  const saves = (rowBytes: number): boolean =>
    sparse.reduce(
      (sum, { ends, cells }) => sum + BYTES_PER_ENTRY * cells.length - ends.length * rowBytes,
      0,
    ) > 0;
  // Text has so many cells that not even full bundles would do.
  if (!saves(bins.edges.length / BYTE_BINS)) return undefined;
  const bundles = findBundles(bins, sparse);
  const blends = blendsOf(bundles, mostBlendCells);
  if (!saves(rowBytesOf(blends ?? bundles)) || !saves(rowBytesOf(bundles) / MOST_GROWTH)) return undefined;
  return { bundles, pieces: [denseRows(sparse, bundles, bins.zeroBins)] };
}
