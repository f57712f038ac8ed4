import { Cholesky, multiply } from './cholesky.ts';
import { coordinateDescent } from './coordinate-descent.ts';
import { backtrack } from './line-search.ts';
import { WHOLE, type MatrixForm } from './matrix-form.ts';
import {
  History,
  VALUE_NOISE,
  addScaled,
  clampToBounds,
  dot,
  isConstrained,
  l1Term,
  plusScaled,
  requireFiniteStart,
  type Constraints,
  type Evaluation,
  type Iterate,
  type MinimizeOptions,
  type Minimum,
} from './problem.ts';

/** Which Hessian is wanted. A `rough` one may come from a sample of the rows, or from single precision. */
export type Curvature = 'none' | 'rough' | 'exact';

export interface CurvedEvaluation extends Evaluation {
  /** Symmetric and positive semi-definite, stored whole, row by row. Needed unless `none` was asked for. */
  readonly hessian?: Float64Array;
}

/** Like an Objective. The value and the gradient are always exact. */
export type CurvedObjective = (
  point: Float64Array,
  curvature: Curvature,
) => CurvedEvaluation | Promise<CurvedEvaluation>;

export interface NewtonOptions extends MinimizeOptions {
  /**
   * `exact`, the default, asks for the exact Hessian at every point. `reuse` keeps one, with BFGS updates,
   * for as long as it converges quickly. `rough` does that too, and begins with a rough one.
   */
  readonly curvature?: 'exact' | 'reuse' | 'rough';
}

/** What an objective may know of itself. */
export interface GuidedOptions extends NewtonOptions {
  /** Any but the whole form needs the `exact` curvature, and allows no constraints. */
  readonly form?: MatrixForm;
  /** How many of the last variables may depend on the others by design. */
  readonly redundant?: number;
  /** Whether a row's loss can fade away exponentially, as the log loss does. */
  readonly hasTails?: boolean;
  /**
   * The share of a step to try first, above 0 and at most 1, if that is quicker to find than a Hessian. `slope` is
   * the gradient times the direction.
   */
  firstShare?(point: Float64Array, direction: Float64Array, slope: number): Promise<number>;
}

type CurvedIterate = Iterate & CurvedEvaluation;

/** A Hessian is kept while each step cuts the promised gain to this share. */
const GOOD_CONTRACTION = 0.1;
/** A rough Hessian with a smaller pivot says little about its flattest direction, and cannot tell an aliased column. */
const LEAST_ROUGH_PIVOT = 1e-4;
/** A Hessian whose step is cut to less than this is out of date. */
const NEARLY_WHOLE = 0.5;
/** A step that had to be cut leaves so many later ones in doubt. */
const DOUBTED_STEPS = 3;
/** A step takes a row in a tail about one e-fold further, so after this many no feature's size keeps its curvature up. */
const STEPS_PAST_TAILS = 64;
/** Added to the diagonal, relatively, so that a singular Hessian still gives a step in every variable. */
const DAMPING = 1e-12;

/** The step to the minimum of the quadratic model. `damped` is room for a copy of the Hessian. */
function modelStep(
  at: Iterate,
  hessian: Float64Array,
  damped: Float64Array,
  options: GuidedOptions,
): Float64Array {
  const { point, gradient } = at;
  const { form = WHOLE, l1, lower, upper } = options;
  damped.set(hessian);
  form.damp(damped, DAMPING);
  for (let j = 0; j < point.length; j++) {
    const diagonal = form.diagonalAt(damped, j);
    damped[diagonal] = Math.max(damped[diagonal], DAMPING * Math.abs(gradient[j]));
  }
  if (!isConstrained(options))
    return form
      .factorise(damped, DAMPING / 8)
      .solve(gradient)
      .map((x) => -x);
  const model = { hessian: damped, gradient, origin: point };
  return plusScaled(coordinateDescent(model, { l1, lower, upper, maxIter: 50, tol: 1e-8 }).point, -1, point);
}

/** What a step gains to first order. */
function promiseOf({ point, gradient }: Iterate, direction: Float64Array, constraints: Constraints): number {
  const target = clampToBounds(plusScaled(point, 1, direction), constraints);
  return point.reduce(
    (sum, x, j) =>
      sum - gradient[j] * direction[j] - (constraints.l1?.[j] ?? 0) * (Math.abs(target[j]) - Math.abs(x)),
    0,
  );
}

/** Whether a rough Hessian is far enough from singular to be believed. Unused variables and the last `redundant` do not count. */
export function isWellDetermined(
  { gradient, hessian }: Required<Pick<CurvedEvaluation, 'gradient' | 'hessian'>>,
  redundant: number = 0,
): boolean {
  const size = gradient.length;
  const isUnused = (j: number): boolean => gradient[j] === 0 && hessian[j * (size + 1)] === 0;
  return new Cholesky(hessian, LEAST_ROUGH_PIVOT).aliased.every((j) => j >= size - redundant || isUnused(j));
}

/** The BFGS update, which makes a Hessian agree with the change of gradient over a step. */
function updated(hessian: Float64Array, from: Iterate, to: Iterate): Float64Array {
  const step = plusScaled(to.point, -1, from.point);
  const change = plusScaled(to.gradient, -1, from.gradient);
  const expected = multiply(hessian, step);
  const [seen, modelled] = [dot(step, change), dot(step, expected)];
  if (!(seen > 1e-3 * modelled && modelled > 0)) return hessian;
  const next = hessian.slice();
  for (let i = 0; i < step.length; i++) {
    const row = next.subarray(i * step.length, (i + 1) * step.length);
    addScaled(addScaled(row, change[i] / seen, change), -expected[i] / modelled, expected);
  }
  return next;
}

/**
 * Minimises a convex function by Newton's method with a backtracking line search. With `l1` or bounds, each
 * step is solved by coordinate descent. A singular Hessian is allowed.
 *
 * It has converged when the next step promises at most `tol` of the objective. That step is still taken, but
 * without calling the objective, so the last value in the history is the quadratic model's. Where steps have lately
 * been too long, it is checked, and left out if it does not help.
 */
export async function newton(
  objective: CurvedObjective,
  start: Float64Array,
  options: NewtonOptions,
): Promise<Minimum> {
  const {
    curvature: policy = 'exact',
    form = WHOLE,
    redundant,
    hasTails,
    firstShare,
  } = options as GuidedOptions;
  const evaluate = async (point: Float64Array, curvature: Curvature): Promise<CurvedIterate> => {
    const evaluation = await objective(point, curvature);
    return { ...evaluation, point, value: evaluation.value + l1Term(point, options) };
  };
  const history = new History(options);
  let isExact = policy !== 'rough';
  let current = await evaluate(clampToBounds(start.slice(), options), isExact ? 'exact' : 'rough');
  requireFiniteStart(current);
  history.record(current.value);
  let hessian = current.hessian as Float64Array;
  const refresh = async (): Promise<void> => {
    hessian = (await evaluate(current.point, 'exact')).hessian as Float64Array;
    isExact = true;
  };
  if (!isExact && !isWellDetermined({ gradient: current.gradient, hessian }, redundant)) await refresh();

  const damped = new Float64Array(hessian.length);
  /** A huge feature in one row that is already fitted can have curvature enough to hide what all the others would gain. */
  const isGainHidden = async (ahead: Float64Array): Promise<boolean> => {
    const far = await evaluate(ahead, 'exact');
    // Past what a parabola would rise by, the step has only thrown rows to the wrong side.
    if (!(far.value <= current.value + STEPS_PAST_TAILS ** 2 * options.tol * history.scale)) return false;
    const promised = promiseOf(far, modelStep(far, far.hessian as Float64Array, damped, options), options);
    // The model that leads back from so far is good only to a share of the rise.
    const doubt = 4 * options.tol * history.scale + Math.abs(far.value - current.value) / 4;
    return far.value - promised / 2 < current.value - doubt;
  };
  let { tol } = options;
  for (let lastPromised = Infinity, lastCut = -Infinity; ;) {
    const { point } = current;
    const direction = modelStep(current, hessian, damped, options);
    const along = (step: number): Float64Array => clampToBounds(plusScaled(point, step, direction), options);
    const target = along(1);
    const promised = promiseOf(current, direction, options);
    const isSlow = promised > GOOD_CONTRACTION * lastPromised;
    const isRounding = isSlow && isExact && promised <= VALUE_NOISE * history.scale;
    // A Hessian that is not exact is believed only after a step has borne it out.
    const isBelieved = isExact || (!isSlow && history.iterations > 0);
    if (isRounding || (isBelieved && promised <= Math.max(tol, VALUE_NOISE ** 2) * history.scale)) {
      if (history.isExhausted || isRounding || !(promised > 0)) return history.finish(point, true);
      const isInDoubt = hasTails && tol === options.tol && (isSlow || lastCut >= 0);
      if (isInDoubt && tol < 1 && (await isGainHidden(along(STEPS_PAST_TAILS)))) {
        tol *= tol;
        continue;
      }
      // A row that is far out has no curvature, and so even a step that promises little can carry it far astray.
      const value =
        history.iterations - lastCut < DOUBTED_STEPS
          ? (await evaluate(target, 'none')).value
          : current.value - promised + dot(direction, form.multiply(hessian, direction)) / 2;
      if (!(value <= current.value + VALUE_NOISE * history.scale)) return history.finish(point, true);
      history.record(value);
      return history.finish(target, true);
    }
    if (history.isExhausted) return history.finish(point, false);

    const share = (await firstShare?.(point, direction, -promised)) ?? 1;
    const wanted = policy === 'exact' || isSlow || share < NEARLY_WHOLE ? 'exact' : 'none';
    const result = await backtrack(
      (trial) => evaluate(trial, wanted),
      current,
      (step) => ({ point: along(share * step), predicted: -share * step * promised }),
      true,
    );
    if (!result) {
      if (isExact) return history.finish(point, promised <= VALUE_NOISE * history.scale);
      await refresh();
      continue;
    }
    isExact = wanted === 'exact';
    hessian = isExact ? (result.found.hessian as Float64Array) : updated(hessian, current, result.found);
    current = result.found;
    lastPromised = promised;
    history.record(current.value);
    if (result.step < 1) lastCut = history.iterations;
    if (!isExact && result.step < 1) await refresh();
  }
}
