import { Kernel } from '@kindling-ml/compute/internal';
import wasm from '../kernels/vectors.ts?wasm';

/** The functions of `kernels/vectors.ts`, which take addresses. */
export interface VectorFunctions {
  dot(a: number, b: number, mask: number, count: number): number;
  invert(target: number, source: number, shift: number, count: number): void;
  combine(
    keep: number,
    target: number,
    factor: number,
    source: number,
    other: number,
    mask: number,
    count: number,
  ): number;
}

export const vectorKernel: Kernel<VectorFunctions> = new Kernel<VectorFunctions>(wasm);
