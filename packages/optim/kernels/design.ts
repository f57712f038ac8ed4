// One module, so that every step works on the same copy of a block.
export {
  denseClassGradient,
  denseClassMargins,
  softmaxLoss,
  sparseClassGradient,
  sparseClassMargins,
  transpose,
} from './classes';
export { denseGradient, denseMargins, denseMoments, shiftDense } from './dense';
export { exp, log, log1p } from './elementary';
export { doubleGram, singleGram } from './gram';
export { integerGram, spillTiles } from './integer-gram';
export { extremeValueTerms, standardise, weighTerms } from './location-scale';
export { gammaLoss, logLoss, poissonLoss, roundedHingeLoss, squaredLoss, total } from './losses';
export { foldScaling, mirror, scaleSums } from './scaling';
export { narrowGram, shiftSparse, sparseGradient, sparseGram, sparseMargins, sparseMoments } from './sparse';
export { tweedieLoss } from './tweedie';
