import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/binning.ts?wasm';

export type BinningFunctions = Record<
  | 'areFinite'
  | 'countNonzeros'
  | 'countRuns'
  | 'binBlock'
  | 'dropZeros'
  | 'findCells'
  | 'keepCells'
  | 'prepareLookup'
  | 'sortValues'
  | `${'balanced' | 'spark'}Thresholds`,
  (...addressesAndCounts: number[]) => number
>;

export const binningKernel: Kernel<BinningFunctions> = new Kernel(wasm);

const BLOCK_VALUES = 4096;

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
