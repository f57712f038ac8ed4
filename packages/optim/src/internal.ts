// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { descendWith } from './coordinate-descent.ts';
export { DescentHessian, hasSoundPivots } from './descent-hessian.ts';
export { continuingLbfgs, memoryFor, recyclingLbfgs, type TrialOptions } from './lbfgs.ts';
export { checkedFactors, type Movable } from './likelihood/aliasing.ts';
export { reportFindings, unscaledCombination } from './likelihood/findings.ts';
export {
  likelihoodMemory,
  sampleRidge,
  sampleStride,
  trialOf,
  type Likelihood,
  type LikelihoodFit,
} from './likelihood/likelihood.ts';
export { maximizeLikelihood } from './likelihood/maximize.ts';
export { termsOf } from './likelihood/terms.ts';
export { shortestUnder } from './least-squares.ts';
export { WHOLE, addRidge, type Factors, type MatrixForm } from './matrix-form.ts';
export { narrowFormOf } from './narrow/choose.ts';
export type { NarrowForm } from './narrow/form.ts';
export { isWellDetermined, type GuidedOptions } from './newton.ts';
export { dot, History, l1Term, plusScaled, scaleBy, type Iterate } from './problem.ts';
export type { RidgeGuess } from './ridge-guess.ts';
export { Rounding, suitsRounding } from './rounding.ts';
export { vectorPool } from './vector-pool.ts';
export { inverseOf } from './hessian-guess.ts';
