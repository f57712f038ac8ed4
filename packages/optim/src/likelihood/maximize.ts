import type { LikelihoodSums } from '../design/likelihood-rows.ts';
import type { Preconditioner } from '../curvature-pairs.ts';
import { inverseOf } from '../hessian-guess.ts';
import { recyclingLbfgs } from '../lbfgs.ts';
import { isFiniteAt, type Iterate } from '../problem.ts';
import { freshVectors } from '../vector-pool.ts';
import {
  WeightSearch,
  noStart,
  penalised,
  type Likelihood,
  type LikelihoodFit,
  type LikelihoodOptions,
  type Trial,
} from './likelihood.ts';
import { Scoring } from './scoring.ts';
import { separatingFeatures } from './separation.ts';

/** This many L-BFGS steps count as one iteration, so that `maxIter` buys about as much from either solver. */
const STEPS_PER_ITERATION = 40;
/** A trial is the more exact by this factor, so that the Hessian seldom finds another step to take. */
const TRIAL_MARGIN = 0.3;
/** With a Hessian to guide it, L-BFGS needs a dozen or two unless something is amiss. */
const GUIDED_STEPS = 40;
/** Whoever allows fewer iterations wants to see where so many reweighted steps lead. */
const LEAST_ITERATIONS_FOR_TRIAL = 10;

/**
 * Scoring goes on from a trial whose last passes gained at most this share. It starts where the trial was still a
 * little above its end, since by the end L-BFGS has carried a separated level so far that the Hessian no longer sees it.
 */
const RESUMING = { passes: 5, mostGain: 1e-6, shareAbove: 1e-9 };

type Visit = Pick<Iterate, 'point' | 'value'>;

/** With `trialSteps`, it gives up as soon as it seems to need more. */
async function maximizeByLbfgs<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  { maxIter, tol, onIteration }: LikelihoodOptions,
  trialSteps: number = Infinity,
  precondition?: Preconditioner,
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
    const minimum = await recyclingLbfgs(
      async (at) => penalised(await evaluate(at, false), at, l2),
      point,
      {
        maxIter: Math.min((maxIter - before) * STEPS_PER_ITERATION, trialSteps),
        givesUpEarly: trialSteps < Infinity,
        tol: tol ** 2,
        memory: likelihood.memory,
        // Every scaled feature has a curvature near the sum of the working weights.
        precondition:
          precondition ?? ((vector) => vector.map((entry, j) => entry / (weight + (l2?.[j] ?? 0)))),
        onIteration: (steps, value) => onIteration?.(count(steps), value),
      },
      freshVectors(point.length),
    );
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

/** Scoring from near the end of a trial, which takes a third of the Hessians to show which features run off. */
async function resumeTrial<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  { sums, iterations, converged, separating }: LikelihoodFit,
  trail: readonly Visit[],
  { maxIter, tol }: LikelihoodOptions,
): Promise<LikelihoodFit<Sums> | undefined> {
  const isWithin = (visit: Visit | undefined, share: number): boolean =>
    visit !== undefined && visit.value - sums.value <= share * Math.abs(sums.value);
  const isNear = converged || isWithin(trail.at(-1 - RESUMING.passes), RESUMING.mostGain);
  const from = trail.find((visit) => isWithin(visit, RESUMING.shareAbove));
  // The trail's values leave out a penalty. Where every row is separated, they fall for ever.
  if (!isNear || !from || likelihood.l2 || separating) return undefined;
  const scoring = new Scoring(likelihood, { maxIter: maxIter - iterations, tol });
  const fit = await scoring.resume(trail[0].point, from.point);
  return fit && { ...fit, iterations: iterations + fit.iterations };
}

/** The maximum by L-BFGS, with one Hessian at the end and perhaps one on the way. It reports nothing unless it succeeds. */
async function maximizeOnTrial<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  trial: Trial,
  options: LikelihoodOptions,
): Promise<LikelihoodFit<Sums> | undefined> {
  const { maxIter, tol, onIteration } = options;
  const { start, steps } = trial;
  const first = await likelihood.evaluate({ point: start, stride: 1, wantsHessian: false, isFinal: false });
  if (!isFiniteAt(first)) return undefined;
  const trail: Visit[] = [];
  const from = (point: Float64Array): Likelihood<Sums> => ({
    ...likelihood,
    starts: [() => point],
    async evaluate(pass) {
      const sums = await likelihood.evaluate(pass);
      trail.push({ point: pass.point, value: sums.value });
      return sums;
    },
  });
  const limits = { maxIter, tol: TRIAL_MARGIN * tol };
  let found = await maximizeByLbfgs(from(start), limits, steps);
  if (!found.converged && !found.separating) {
    // Correlated features are what slows it, and one rough Hessian undoes that.
    const { point, iterations } = found;
    const pass = { point, stride: 1, wantsHessian: true, isFinal: false, isRounded: likelihood.rounds };
    const sums = await likelihood.evaluate(pass);
    const { form } = likelihood;
    const precondition = inverseOf(penalised(sums, point, likelihood.l2?.(sums.weight), form).hessian, form);
    found = await maximizeByLbfgs(
      from(point),
      { ...limits, maxIter: maxIter - iterations },
      GUIDED_STEPS,
      precondition,
    );
    found = { ...found, iterations: iterations + found.iterations };
  }
  const confirmed = found.converged
    ? await new Scoring(likelihood, { maxIter, tol }).confirm(found, first, trial.numRows)
    : undefined;
  const fit = confirmed?.converged ? confirmed : await resumeTrial(likelihood, found, trail, options);
  if (!fit) return undefined;
  onIteration?.(0, first.value);
  if (fit.iterations > 0) onIteration?.(fit.iterations, fit.sums.value);
  return fit;
}

/** Finds the maximum of a likelihood: with its Hessian if the predictor has one, and otherwise by L-BFGS. */
export async function maximizeLikelihood<Sums extends LikelihoodSums>(
  likelihood: Likelihood<Sums>,
  options: LikelihoodOptions,
): Promise<LikelihoodFit<Sums>> {
  if (!likelihood.predictor.hasHessian) return maximizeByLbfgs(likelihood, options);
  const mayTry = likelihood.stride <= 1 && options.maxIter >= LEAST_ITERATIONS_FOR_TRIAL;
  const trial = mayTry ? likelihood.trial : undefined;
  return (
    (trial && (await maximizeOnTrial(likelihood, trial, options))) ?? new Scoring(likelihood, options).fit()
  );
}
