// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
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
export { deviationsOf } from './moments.ts';
