// The kernels that turn features into bins.
export { binBlock, prepareLookup } from './bins';
export { dropZeros, findCells, keepCells } from './cell-lists';
export { areFinite, countNonzeros, sortValues } from './census';
export { balancedThresholds, countRuns, sparkThresholds } from './thresholds';
