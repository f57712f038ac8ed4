// What the tasks of a linear predictor share. It imports no optimiser, so a worker's bundle stays small.
export {
  Design,
  type Block,
  type DesignShape,
  type GramPrecision,
  type PassRequest,
  type PassSums,
} from './design.ts';
export { deviationsOf, mergeMoments, momentsOf, type Moments } from './moments.ts';
export { sampleOf } from './sample.ts';
export { scalingOf, unscale, type Scaling } from './scaling.ts';
export {
  designFor,
  featureMomentsOf,
  mergeLikelihoodSums,
  mergeMovements,
  movementOf,
  type LikelihoodPass,
  type LikelihoodSums,
  type Movement,
  type Predictor,
} from './likelihood-rows.ts';
