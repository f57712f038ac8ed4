// The kernels that work on one partition's binned rows, which share a memory.
export { divideDenseRows, divideSparseRows } from './divide';
export { addDenseRows, addSparseRows } from './histogram';
export { logisticPairs, roundPairs, sumSizes } from './pairs';
