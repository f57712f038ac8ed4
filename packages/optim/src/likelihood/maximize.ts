import type { LikelihoodSums } from '../design/likelihood-rows.ts';
import { lbfgs } from '../lbfgs.ts';
import { isFiniteAt } from '../problem.ts';
import {
  WeightSearch,
  noStart,
  penalised,
  type Likelihood,
  type LikelihoodFit,
  type LikelihoodOptions,
} from './likelihood.ts';
import { maximizeByScoring } from './scoring.ts';
import { separatingFeatures } from './separation.ts';

/** This many L-BFGS steps count as one iteration, so that `maxIter` buys about as much from either solver. */
const STEPS_PER_ITERATION = 40;

async function maximizeByLbfgs<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  { maxIter, tol, onIteration }: LikelihoodOptions,
): Promise<LikelihoodFit<Sums>> {
  const evaluate = (point: Float64Array, isFinal: boolean): Promise<Sums> =>
    likelihood.evaluate({ point, stride: 1, wantsHessian: false, isFinal });
  let point: Float64Array | undefined;
  let sums: Sums | undefined;
  for (const start of likelihood.starts) {
    sums = await evaluate((point = await start()), true);
    if (isFiniteAt(sums)) break;
  }
  if (!point || !sums || !isFiniteAt(sums)) throw noStart();

  const weights = new WeightSearch(sums.weight);
  let [iterations, converged] = [0, false];
  for (let isDone = false; !isDone;) {
    const l2 = likelihood.l2?.(weights.weight);
    const [{ weight }, before] = [sums, iterations];
    const count = (steps: number): number => before + Math.ceil(steps / STEPS_PER_ITERATION);
    const minimum = await lbfgs(async (trial) => penalised(await evaluate(trial, false), trial, l2), point, {
      maxIter: (maxIter - before) * STEPS_PER_ITERATION,
      tol: tol ** 2,
      // Every scaled feature has a curvature near the sum of the working weights.
      precondition: (vector) => vector.map((entry, j) => entry / (weight + (l2?.[j] ?? 0))),
      onIteration: (steps, value) => onIteration?.(count(steps), value),
    });
    iterations = count(minimum.iterations);
    sums = await evaluate((point = minimum.point), true);
    const isFixed = likelihood.l2?.(sums.weight).every((penalty, j) => penalty === l2?.[j]) ?? true;
    const isSettled = isFixed || weights.isSettledBy(sums.weight, Math.max(tol, 1e-9));
    converged = minimum.converged && isSettled;
    isDone = isSettled || !minimum.converged || iterations >= maxIter;
    if (!isDone) iterations = Math.max(iterations, before + 1);
  }
  const { scales } = likelihood.predictor.scaling;
  const aliased = [...scales.keys()].filter((j) => scales[j] === 0);
  const separating = likelihood.l2 ? undefined : await separatingFeatures(likelihood, point, true);
  return { point, sums, iterations, converged: converged && !separating, aliased, separating };
}

/** Finds the maximum of a likelihood: with its Hessian if the predictor has one, and otherwise by L-BFGS. */
export function maximizeLikelihood<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  options: LikelihoodOptions,
): Promise<LikelihoodFit<Sums>> {
  return likelihood.predictor.hasHessian
    ? maximizeByScoring(likelihood, options)
    : maximizeByLbfgs(likelihood, options);
}
