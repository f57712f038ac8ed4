import { adam } from './adam/solver.ts';
import type { NetworkSettings } from './params.ts';
import { quasiNewton } from './quasi-newton.ts';
import { finite, type Search } from './search.ts';

/** Searches from `weights`, which it may change, and says whether it converged. The monitor holds the result. */
type Solver = (weights: Float64Array, search: Search) => Promise<boolean>;

/** Spark's rule: steps of one size, until one is shorter than `tol` of the weights' length. */
async function gradientDescent(weights: Float64Array, search: Search): Promise<boolean> {
  const { objective, monitor, settings } = search;
  for (let hasConverged = false; ;) {
    const { value, gradient, validationLoss } = await objective.assess(weights);
    monitor.record(weights, finite(value, search), validationLoss);
    if (hasConverged || !monitor.wantsMore) return hasConverged;
    let [moved, size] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      const step = settings.stepSize * gradient[i];
      weights[i] -= step;
      moved += step * step;
      size += weights[i] * weights[i];
    }
    hasConverged = monitor.iteration > 0 && moved < settings.tol ** 2 * Math.max(size, 1);
  }
}

export const SOLVERS: Readonly<Record<NetworkSettings['solver'], Solver>> = {
  'l-bfgs': quasiNewton,
  gd: gradientDescent,
  adam,
};
