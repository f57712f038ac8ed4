// The kernels that work on one partition's binned rows, which share a memory.
export {
  addToRows,
  divideRows,
  listRows,
  listRowsByCell,
  markRows,
  markStrays,
  routeByWeight,
  routeDenseRows,
  routeSparseRows,
  transposeBins,
} from './divide';
export { drawRows } from './draws';
export { addDenseRows, addSparseRows } from './histogram';
export { addPackedRows, packPairs } from './packed-histogram';
export { classPairs, logisticPairs, residualPairs, roundPairs, sumSizes } from './pairs';
