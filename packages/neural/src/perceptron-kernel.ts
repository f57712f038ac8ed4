import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../kernels/perceptron.ts?wasm';

export type Exports = Record<
  | 'multiply'
  | 'multiplySparse'
  | 'multiplyRounded'
  | 'multiplyRoundedTransposed'
  | 'roundRows'
  | 'roundWeights'
  | 'accumulate'
  | 'accumulateSparse'
  | 'standardize'
  | 'gatherRows'
  | 'activate'
  | 'applyDerivative'
  | 'crossEntropy'
  | 'squaredError',
  (...args: number[]) => number
>;

export const kernel: Kernel<Exports> = new Kernel<Exports>(wasm);
