import { CurvaturePairs, type Preconditioner } from './curvature-pairs.ts';
import { backtrack, wolfeSearch } from './line-search.ts';
import { orthantAt } from './orthant.ts';
import {
  History,
  VALUE_NOISE,
  clampToBounds,
  dot,
  isConstrained,
  l1Term,
  requireFiniteStart,
  scaleBy,
  type Iterate,
  type MinimizeOptions,
  type Minimum,
  type Objective,
} from './problem.ts';
import type { RidgeGuess } from './ridge-guess.ts';
import { freshVectors, type VectorSupply } from './vector-pool.ts';

/** One short step proves little, so progress is judged over this many. */
const PROGRESS_STEPS = 5;
/** A trial is judged once it has taken this share of its steps, and may seem to need this many times too many. */
const TRIAL = { patience: 0.25, leeway: 1.3 };

/** Each remembered step wants a pass to take this long for each coefficient. Going through them then takes under a tenth of it. */
const MEMORY = { nanoseconds: 20, usual: 10, most: 100 };

/** How many steps to remember. Where features are correlated, a long memory saves up to half of the passes. */
export function memoryFor(passNanoseconds: number, coefficients: number): number {
  const affordable = Math.floor(passNanoseconds / coefficients / MEMORY.nanoseconds);
  return Math.min(Math.max(affordable, MEMORY.usual), MEMORY.most);
}

export interface LbfgsOptions extends MinimizeOptions {
  /** How many past steps shape the next. Default 10. */
  readonly memory?: number;
  /** The estimate of the inverse Hessian that those steps correct. Default: the identity. */
  readonly precondition?: Preconditioner;
}

/** For a search that has another method to fall back on. */
export interface TrialOptions extends MinimizeOptions {
  /** Whether to stop as soon as the gains shrink too slowly to converge within `maxIter`. */
  readonly givesUpEarly?: boolean;
}

/** For a search whose objective has a quicker form that is good to about eight digits. It converges on the exact one. */
export interface RoughOptions {
  readonly rough?: {
    readonly objective: Objective;
    /** Setting it up is not worth it before so many steps. */
    readonly after: number;
  };
}

/** The rough objective is taken up while a step gains this share, and left once one promises under that share. */
const ROUGH = { leastGain: 1e-4, leastPromise: 2e-7 };

function lastGain(gains: readonly number[], skipped: number = 0): number {
  return gains.slice(-PROGRESS_STEPS - skipped, gains.length - skipped).reduce((sum, each) => sum + each);
}

/** Whether the last gains, if they go on shrinking as they have of late, come down to `target` too late. */
function isHopeless(gains: readonly number[], target: number, maxIter: number): boolean {
  if (gains.length < Math.max(2 * PROGRESS_STEPS, TRIAL.patience * maxIter)) return false;
  const [recent, half] = [lastGain(gains), gains.length >> 1];
  const rate = Math.log(lastGain(gains, half) / recent) / half;
  return Math.log(recent / target) > rate * (TRIAL.leeway * maxIter - gains.length);
}

/**
 * Minimises a smooth function by L-BFGS with a strong Wolfe line search. With `l1` it is OWL-QN, and with
 * `lower` or `upper` it is projected on those bounds; the two can be combined.
 *
 * It has converged when the last five steps together lowered the objective by at most `tol` of its value, or
 * when the next step promises less than `tol²` of it.
 */
export async function lbfgs(
  objective: Objective,
  start: Float64Array,
  options: LbfgsOptions,
): Promise<Minimum> {
  return recyclingLbfgs(objective, start, options, freshVectors(start.length));
}

/** What earlier searches leave to the next. */
interface Past {
  readonly pairs: CurvaturePairs;
  firstValue?: number;
}

/** For a caller that follows a search's points. They are its own only until the call returns. */
export interface WatchedOptions extends MinimizeOptions {
  /** Called at the start, without `from`, and after each step. It may throw, to cancel. */
  readonly onStep?: (to: Iterate, from?: Iterate) => void;
}

/** A {@link recyclingLbfgs} for a run of like objectives: each search begins with the curvature that the last one had. */
export function continuingLbfgs(
  size: number,
  memory: number,
  precondition: Preconditioner,
  vectors: VectorSupply,
): (objective: Objective, start: Float64Array, options: WatchedOptions) => Promise<Minimum> {
  const past: Past = { pairs: new CurvaturePairs(size, memory, precondition) };
  return async (objective, start, options) => {
    const found = await recyclingLbfgs(objective, start, options, vectors, past);
    past.firstValue ??= found.history[0];
    return found;
  };
}

/** {@link lbfgs} for an objective that keeps no point, and takes each gradient from `vectors`. */
export async function recyclingLbfgs(
  objective: Objective,
  start: Float64Array,
  options: Omit<LbfgsOptions, 'precondition'> &
    TrialOptions &
    RoughOptions &
    WatchedOptions & { readonly precondition?: Preconditioner | RidgeGuess },
  vectors: VectorSupply,
  past?: Past,
): Promise<Minimum> {
  let inUse = objective;
  let { rough } = options;
  const evaluate = async (point: Float64Array): Promise<Iterate> => {
    const { value, gradient } = await inUse(point);
    return { point, value: value + l1Term(point, options), gradient };
  };
  const pairs =
    past?.pairs ?? new CurvaturePairs(start.length, options.memory ?? MEMORY.usual, options.precondition);
  const history = new History(options, past?.firstValue);
  const first = vectors.take();
  first.set(start);
  let current = await evaluate(clampToBounds(first, options));
  requireFiniteStart(current);
  options.onStep?.(current);
  history.record(current.value);

  // Once the objective changes only by rounding, the gain of a step is taken from its slope, but is no more
  // than that rounding: an objective in single precision promises gains for ever.
  const gains: number[] = [];
  /** Whether the search was on the rough objective, and now goes on from the same point on the exact one. */
  const leavesRough = async (): Promise<boolean> => {
    if (inUse === objective) return false;
    [inUse, rough] = [objective, undefined];
    current = await evaluate(current.point);
    return true;
  };
  for (;;) {
    const orthant = isConstrained(options) ? orthantAt(current, options) : undefined;
    const slope = orthant?.slope ?? current.gradient;
    const direction = pairs.descent(slope, orthant?.free);
    const promised = -dot(slope, direction);
    if (promised <= Math.max(options.tol ** 2, ROUGH.leastPromise) * history.scale && (await leavesRough()))
      continue;
    if (Math.abs(promised) <= Math.max(options.tol ** 2, VALUE_NOISE ** 2) * history.scale) {
      return history.finish(current.point, true);
    }
    if (history.isExhausted) return history.finish(current.point, false);
    // While nothing is known of the curvature, the first trial has length 1.
    const shrink = pairs.isEmpty && !options.precondition && promised > 1 ? 1 / Math.sqrt(promised) : 1;
    if (shrink < 1) scaleBy(direction, shrink);

    let next: Iterate | undefined;
    if (promised > 0 && orthant) next = (await backtrack(evaluate, current, orthant.path(direction)))?.found;
    else if (promised > 0)
      next = await wolfeSearch(evaluate, current, direction, -promised * shrink, vectors);
    if (!next) {
      if (await leavesRough()) continue;
      const isFlat = Math.abs(promised) <= Math.max(options.tol, VALUE_NOISE) * history.scale;
      if (isFlat || pairs.isEmpty) return history.finish(current.point, isFlat);
      pairs.clear();
      continue;
    }

    const gain = current.value - next.value;
    const noise = VALUE_NOISE * history.scale;
    gains.push(gain > noise ? gain : Math.min(promised / 2, noise));
    pairs.add(current, next);
    options.onStep?.(next, current);
    // A constrained search makes its own points, so a pool would only fill up with them.
    vectors.give(current.gradient, ...(orthant ? [] : [current.point]));
    current = next;
    history.record(current.value);
    const target = options.tol * history.scale;
    if (gains.length >= PROGRESS_STEPS && lastGain(gains) <= target) {
      if (!history.isExhausted && (await leavesRough())) continue;
      return history.finish(current.point, true);
    }
    if (rough && gains.length >= rough.after && gain > Math.max(ROUGH.leastGain * history.scale, target))
      inUse = rough.objective;
    if (options.givesUpEarly && isHopeless(gains, target, options.maxIter))
      return history.finish(current.point, false);
  }
}
