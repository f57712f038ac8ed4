// The kernels that turn features into bins.
export { binBlock, prepareLookup } from './bins';
export { dropZeros, findCells, keepCells } from './cell-lists';
export { areFinite, countNonzeros } from './census';
export { sortValues } from './sort';
export { balancedThresholds, countRuns, sparkThresholds } from './thresholds';
