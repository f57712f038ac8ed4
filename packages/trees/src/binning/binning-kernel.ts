import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/binning.ts?wasm';

type Name = 'areFinite' | 'countNonzeros' | 'findBins' | 'prepareLookup' | 'sortValues';

export const binningKernel: Kernel<Record<Name, (...addressesAndCounts: number[]) => number>> = new Kernel(
  wasm,
);

const BLOCK_VALUES = 4096;
/** With fewer values, a radix sort spends its time on its counters. */
const LEAST_FOR_RADIX = 512;

/** How many values are not 0, where NaN counts, and whether all are finite. */
export function censusOf(values: Float64Array): { nonzeros: number; isFinite: boolean } {
  const { exports, arrays } = binningKernel.workspace({ block: [Float64Array, BLOCK_VALUES] });
  const block = arrays.block.byteOffset;
  let nonzeros = 0;
  let isFinite = true;
  for (let start = 0; start < values.length; start += BLOCK_VALUES) {
    const count = Math.min(BLOCK_VALUES, values.length - start);
    copyBlock(arrays.block, values, start, start + count);
    nonzeros += exports.countNonzeros(block, count);
    isFinite &&= Boolean(exports.areFinite(block, count));
  }
  return { nonzeros, isFinite };
}

/** Gives up to `most` values in ascending order, without the NaNs. The result is valid until the next. */
export function sorterFor(most: number): (values: Float64Array) => Float64Array {
  const sortFew = (values: Float64Array): Float64Array => {
    const sorted = values.toSorted();
    return sorted.subarray(0, sorted.findLastIndex((value) => !Number.isNaN(value)) + 1);
  };
  if (most < LEAST_FOR_RADIX) return sortFew;
  const { exports, arrays } = binningKernel.workspace({
    keys: [Float64Array, most],
    spare: [Float64Array, most],
    counters: [Int32Array, 2048],
  });
  const { keys, spare, counters } = arrays;
  return (values) => {
    if (values.length < LEAST_FOR_RADIX) return sortFew(values);
    keys.set(values);
    return keys.subarray(
      0,
      exports.sortValues(keys.byteOffset, values.length, spare.byteOffset, counters.byteOffset),
    );
  };
}
