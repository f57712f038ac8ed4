import type { Path } from './line-search.ts';
import { clampToBounds, dot, plusScaled, type Constraints, type Iterate } from './problem.ts';

/** The box around a point in which the L1 term is linear and the bounds hold. */
export interface Orthant {
  /** The objective's gradient within the box, and 0 for a variable that is held at one of its walls. */
  readonly slope: Float64Array;
  /** 1 for each variable that may move. */
  readonly free: Uint8Array;
  /** The path along a direction, bent to stay inside the box. */
  path(direction: Float64Array): Path;
}

/** The orthant into which steepest descent leads (Andrew and Gao, 2007), cut down by the bounds. */
export function orthantAt({ point, gradient }: Iterate, constraints: Constraints): Orthant {
  const size = point.length;
  const lower = constraints.lower?.slice() ?? new Float64Array(size).fill(-Infinity);
  const upper = constraints.upper?.slice() ?? new Float64Array(size).fill(Infinity);
  const slope = new Float64Array(size);
  const free = new Uint8Array(size);
  for (let j = 0; j < size; j++) {
    const penalty = constraints.l1?.[j] ?? 0;
    const isPositive = point[j] > 0 || (point[j] === 0 && gradient[j] < 0);
    if (penalty > 0 && isPositive) lower[j] = Math.max(lower[j], Math.min(0, upper[j]));
    else if (penalty > 0) upper[j] = Math.min(upper[j], Math.max(0, lower[j]));
    const within = gradient[j] + (isPositive ? penalty : -penalty);
    if ((point[j] <= lower[j] && within >= 0) || (point[j] >= upper[j] && within <= 0)) continue;
    slope[j] = within;
    free[j] = 1;
  }
  return {
    slope,
    free,
    path: (direction) => (step) => {
      const next = clampToBounds(plusScaled(point, step, direction), { lower, upper });
      return { point: next, predicted: dot(slope, plusScaled(next, -1, point)) };
    },
  };
}
