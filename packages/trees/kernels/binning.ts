// The kernels that turn features into bins.
export { findBins, prepareLookup } from './bins';
export { areFinite, countNonzeros, sortValues } from './census';
