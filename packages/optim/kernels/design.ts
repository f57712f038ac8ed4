// One module, so that every step works on the same copy of a block.
export { denseGradient, denseMargins, denseMoments, shiftDense } from './dense';
export { exp, log, log1p } from './elementary';
export { doubleGram, singleGram } from './gram';
export { integerGram } from './integer-gram';
export { shiftSparse, sparseGradient, sparseGram, sparseMargins, sparseMoments } from './sparse';
