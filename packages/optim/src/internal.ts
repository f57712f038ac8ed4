// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { descendWith } from './coordinate-descent.ts';
export { DescentHessian, hasSoundPivots } from './descent-hessian.ts';
export { continuingLbfgs, memoryFor, recyclingLbfgs, type TrialOptions } from './lbfgs.ts';
export { LEAST_CONFIRMED_PIVOT, factorsPastRounding, type Movable } from './likelihood/aliasing.ts';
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
export { isWellDetermined, type GuidedOptions } from './newton.ts';
export { dot, History, l1Term, plusScaled, scaleBy, type Iterate } from './problem.ts';
export type { RidgeGuess } from './ridge-guess.ts';
export { Rounding, suitsRounding } from './rounding.ts';
export { vectorPool } from './vector-pool.ts';
export { inverseOf } from './hessian-guess.ts';
