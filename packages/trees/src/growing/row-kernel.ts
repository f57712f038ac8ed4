import { Kernel, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/rows.ts?wasm';

/** A row is drawn at most this often for one tree. More has a chance below 1e-13. */
export const MOST_DRAWS = 15;
/** The scratch space in which the histogram kernel gathers a block of rows, and the packed one a batch. */
export const BLOCK_BYTES = 2048 * 40 + 16;
export const BATCH_BYTES = 8192 * 72 + 5 * 320 + 32;

type Procedure = (...addressesAndCounts: number[]) => void;
type Counter = (...addressesAndCounts: number[]) => number;

/** The files in kernels/ give each function's arguments and layout. */
interface RowFunctions {
  readonly addDenseRows: Procedure;
  readonly addPackedRows: Procedure;
  readonly addToRows: Procedure;
  readonly listRows: Procedure;
  readonly packPairs: Counter;
  readonly addSparseRows: Procedure;
  readonly classPairs: Procedure;
  readonly drawRows: Procedure;
  readonly listRowsByCell: Procedure;
  readonly markStrays: Procedure;
  readonly markRows: Procedure;
  readonly residualPairs: Procedure;
  readonly divideRows: Counter;
  readonly routeByWeight: Procedure;
  readonly routeDenseRows: Procedure;
  readonly routeSparseRows: Procedure;
  readonly transposeBins: Procedure;
  readonly logisticPairs: Procedure;
  readonly roundPairs: Procedure;
  readonly sumSizes: Procedure;
}

type Doubles = readonly [Float64ArrayConstructor, number];
type Integers = readonly [Int32ArrayConstructor, number];
type Bytes = readonly [Uint8ArrayConstructor, number];

type RowArrays = Record<
  'limits' | 'packedPairs' | 'packedExtras',
  readonly [BigUint64ArrayConstructor, number]
> &
  Record<'bytes' | 'columns' | 'sides' | 'strays' | 'strayRoutes' | 'routes' | 'block' | 'batch', Bytes> &
  Record<
    | 'offsets'
    | 'entries'
    | 'cellOffsets'
    | 'cellRows'
    | 'renumbering'
    | 'order'
    | 'spare'
    | 'probe'
    | 'slots'
    | 'plan',
    Integers
  > &
  Record<
    'pairs' | 'extras' | 'labels' | 'ownWeights' | 'weights' | 'scores' | 'histogram' | 'result',
    Doubles
  >;

export type RowWorkspace = Workspace<RowFunctions, RowArrays>;

export const rowKernel: Kernel<RowFunctions> = new Kernel(wasm);

/** The addresses of the arrays, which are slow to ask for. 0 for an array that a fit does without. */
export type RowAddresses = Record<keyof RowArrays, number>;
