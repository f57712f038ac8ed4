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
export { comomentsOf, mergeComoments, squaredErrorAtZero, type Comoments } from './comoments.ts';
export type { KernelBlock, NarrowShape, SlotRequest } from './design.ts';
export { companions } from './levels.ts';
export { blockLoss, blockSoftmaxLoss, blockTotal, loadTargets, type Targets } from './row-losses.ts';
export { subsetOf } from './subset.ts';
export { deviationsOf } from './moments.ts';
export { gramOf, plainDesign } from './plain.ts';
