import { allocate } from '@kindling-ml/core/internal';

/** Where a search gets its points, and leaves the points and gradients that it has finished with. */
export interface VectorSupply {
  /** A vector with any contents. */
  take(): Float64Array;
  give(...vectors: Float64Array[]): void;
}

/** New vectors every time, for an objective that may keep those that it is given. */
export function freshVectors(size: number): VectorSupply {
  return { take: () => new Float64Array(size), give: () => undefined };
}

/** Reuses a few vectors. Long ones lie in shared memory, so they reach a worker without a copy. */
export function vectorPool(size: number, isShared: boolean): VectorSupply {
  const unused: Float64Array[] = [];
  return {
    take: () => unused.pop() ?? (isShared ? allocate(Float64Array, size) : new Float64Array(size)),
    give: (...vectors) => void unused.push(...vectors),
  };
}
