import { Kernel, type Workspace } from '@kindling-ml/compute';
import wasm from '../../kernels/rows.ts?wasm';

/** The scratch space in which the histogram kernel gathers a block of rows. */
export const BLOCK_BYTES = 2048 * 40 + 4;

type Procedure = (...addressesAndCounts: number[]) => void;
type Counter = (...addressesAndCounts: number[]) => number;

/** The files in kernels/ give each function's arguments and layout. */
interface RowFunctions {
  readonly addDenseRows: Procedure;
  readonly addSparseRows: Procedure;
  readonly divideDenseRows: Counter;
  readonly divideSparseRows: Counter;
  readonly logisticPairs: Procedure;
  readonly roundPairs: Procedure;
  readonly sumSizes: Procedure;
}

type Doubles = readonly [Float64ArrayConstructor, number];
type Integers = readonly [Int32ArrayConstructor, number];
type Bytes = readonly [Uint8ArrayConstructor, number];

type RowArrays = Record<'bytes' | 'routes' | 'block', Bytes> &
  Record<'offsets' | 'entries' | 'renumbering' | 'order' | 'spare' | 'probe' | 'slots' | 'plan', Integers> &
  Record<'pairs' | 'extras' | 'labels' | 'weights' | 'scores' | 'histogram' | 'result', Doubles>;

export type RowWorkspace = Workspace<RowFunctions, RowArrays>;

export const rowKernel: Kernel<RowFunctions> = new Kernel(wasm);
