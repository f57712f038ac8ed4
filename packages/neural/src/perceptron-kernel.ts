import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../kernels/perceptron.ts?wasm';

/** Sizes in bytes. */
export const FLOAT: number = 4;
export const DOUBLE: number = 8;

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
  | 'squaredError'
  | 'addSums'
  | 'stepAdam',
  (...args: number[]) => number
>;

export const kernel: Kernel<Exports> = new Kernel<Exports>(wasm);
