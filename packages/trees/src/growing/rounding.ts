// Rounds the numbers of a store's rows, and packs them as integers where that is exact.
import type { RowStore } from './row-store.ts';
import type { Units } from './rules.ts';
import { configure } from './tree-kernel.ts';

/** Pairs are packed so many at a time, while they are in cache. */
const BLOCK_ROWS = 1024;

/** Writes the pairs of `count` rows, from row `first` on, to the start of the store's `pairs`. */
export type PairWriter = (first: number, count: number) => void;

/** The sums of the pairs' sizes before they are rounded, and of the pairs after. */
export interface Totals {
  readonly sizes: number[];
  readonly sums: number[];
}

/** The number of rows that were drawn and their weight, and whether those are packed too. */
export interface Extras {
  readonly sums: readonly number[];
  readonly arePacked: boolean;
}

export function roundExtras({ kernel, arrays, at, numRows }: RowStore, weightUnit: number): Extras {
  if (!at.extras) return { sums: [], arePacked: true };
  const arePacked = Boolean(
    at.packedExtras &&
    kernel.packPairs(at.packedExtras, at.extras, numRows, 1, weightUnit, at.result, at.sizes),
  );
  configure(kernel, { weightUnit });
  kernel.roundPairs(at.extras, numRows, 1, weightUnit, at.result);
  return { sums: [arrays.result[0], arrays.result[1]], arePacked };
}

/** Writes the one pair of extras that stands for those of all the `drawn` rows. */
export function evenExtras({ kernel, arrays, at }: RowStore, drawn: number): Extras {
  arrays.extras.fill(1);
  if (at.packedExtras) kernel.packPairs(at.packedExtras, at.extras, 1, 1, 1, at.result, at.sizes);
  configure(kernel, { weightUnit: 1 });
  return { sums: [drawn, drawn], arePacked: true };
}

/** Undefined if some pair is too many units to be packed. */
function pack(
  { kernel, arrays, at, numRows }: RowStore,
  units: Units,
  write: PairWriter,
): Totals | undefined {
  const { result, sizes } = arrays;
  // The two sums of sizes, and the two of pairs.
  const totals = new Float64Array(4);
  for (let first = 0; first < numRows; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, numRows - first);
    write(first, count);
    if (
      !kernel.packPairs(at.packedPairs + 8 * first, at.pairs, count, units[0], units[1], at.result, at.sizes)
    )
      return undefined;
    totals[0] += sizes[0];
    totals[1] += sizes[1];
    totals[2] += result[0];
    totals[3] += result[1];
  }
  return { sizes: [totals[0], totals[1]], sums: [totals[2], totals[3]] };
}

/** Has the pairs written and rounded. The sums are those of the root. */
export function roundPairs(store: RowStore, units: Units, write: PairWriter, extras: Extras): Totals {
  const { kernel, arrays, at, numRows } = store;
  const { result } = arrays;
  // Counted rows have no pairs.
  if (at.codes)
    return { sizes: [], sums: Array.from(result, (_, k) => kernel.drawsInClass(at.codes, numRows, k)) };
  const packed = at.packedPairs && extras.arePacked ? pack(store, units, write) : undefined;
  configure(kernel, { isPacked: packed !== undefined, firstUnit: units[0], secondUnit: units[1] });
  if (packed) return { sizes: packed.sizes, sums: [...packed.sums, ...extras.sums] };
  write(0, numRows);
  kernel.sumSizes(at.pairs, numRows, at.sizes);
  kernel.roundPairs(at.pairs, numRows, ...units, at.result);
  if (at.slots) kernel.sumSlots(at.pairs, numRows, at.slots, result.fill(0).byteOffset);
  return {
    sizes: [...arrays.sizes],
    sums: [...result.subarray(0, result.length - extras.sums.length), ...extras.sums],
  };
}
