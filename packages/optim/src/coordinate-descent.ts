import { DescentHessian, type Slope } from './descent-hessian.ts';
import {
  History,
  addScaled,
  clampToBounds,
  dot,
  l1Term,
  type Constraints,
  type MinimizeOptions,
  type Minimum,
} from './problem.ts';

/** `½ (x − origin)ᵀ hessian (x − origin) + gradient · (x − origin)`. */
export interface Quadratic {
  /** Symmetric and positive semi-definite, stored whole, row by row. */
  readonly hessian: Float64Array;
  readonly gradient: Float64Array;
  readonly origin: Float64Array;
}

/** A slope may pass its penalty by so many times `tol`: what that leaves to gain goes with its square. */
const EXCESS_PER_TOL = 100;
/** The rounding of a slope, over the length of the point. */
const SLOPE_NOISE = 1e-13;

/** Minimises over each variable in turn, and returns the gain that is certain. `slope` is kept up to date. */
function sweep(hessian: Float64Array, point: Float64Array, slope: Slope, limits: Constraints): number {
  const size = point.length;
  let gain = 0;
  for (let j = 0; j < size; j++) {
    const curvature = hessian[j * size + j];
    const penalty = limits.l1?.[j] ?? 0;
    const pull = curvature * point[j] - slope.values[j];
    let best = Math.abs(pull) > penalty ? (pull - Math.sign(pull) * penalty) / curvature : 0;
    if (!(curvature > 0) && (penalty === 0 || best !== 0)) continue;
    best = Math.min(Math.max(best, limits.lower?.[j] ?? -Infinity), limits.upper?.[j] ?? Infinity);
    const move = best - point[j];
    if (move === 0) continue;
    point[j] = best;
    slope.follow(j, move);
    gain += (curvature * move * move) / 2;
  }
  return gain;
}

/**
 * Whether a variable at its kink has a slope that is clearly past its penalty. Among correlated columns such a one gains
 * next to nothing alone, and much once the others follow. `noise` is in the units of a column of length 1.
 */
function hasWaiting(
  hessian: Float64Array,
  point: Float64Array,
  { values }: Slope,
  { l1, lower, upper, tol }: MinimizeOptions,
  noise: number,
): boolean {
  const isWaiting = (penalty: number, j: number): boolean => {
    const curvature = hessian[j * (point.length + 1)];
    const isHeld = (values[j] > 0 ? lower : upper)?.[j] === 0;
    const allowed = (1 + EXCESS_PER_TOL * tol) * penalty + noise * Math.sqrt(curvature);
    return point[j] === 0 && penalty > 0 && curvature > 0 && !isHeld && Math.abs(values[j]) > allowed;
  };
  return l1?.some(isWaiting) ?? false;
}

/** The variables that are at no bound and no kink. */
function freeVariables(point: Float64Array, { l1, lower, upper }: Constraints): number[] {
  return [...point.keys()].filter(
    (j) => !(l1?.[j] && point[j] === 0) && point[j] !== lower?.[j] && point[j] !== upper?.[j],
  );
}

/** Where a variable that moves one way must stop: at a bound, or at the kink of its L1 term. */
function wallAhead(j: number, value: number, heading: number, { l1, lower, upper }: Constraints): number {
  const bound = heading > 0 ? (upper?.[j] ?? Infinity) : (lower?.[j] ?? -Infinity);
  return l1?.[j] && value * heading < 0 && value * bound < 0 ? 0 : bound;
}

/**
 * Moves the free variables to their joint minimum. One that meets a wall on the way stays there, and the
 * direction of the rest is corrected by a Schur complement, so one factorisation serves throughout.
 */
function stepOnFace(matrix: DescentHessian, point: Float64Array, slope: Slope, limits: Constraints): void {
  const free = freeVariables(point, limits);
  const factors = matrix.factorsOf(free);
  const direction = factors.solve(
    Float64Array.from(free, (j) => -slope.values[j] - (limits.l1?.[j] ?? 0) * Math.sign(point[j])),
  );
  const values = Float64Array.from(free, (j) => point[j]);
  // For each stopped variable: how the others best respond to moving it by 1, with the earlier ones held.
  const responses = new Map<number, Float64Array>();
  for (;;) {
    let [length, stopped, wall] = [1, -1, 0];
    for (let i = 0; i < free.length; i++) {
      const ahead = wallAhead(free[i], values[i], direction[i], limits);
      const reach = Math.abs((ahead - values[i]) / direction[i]);
      if (reach < length) [length, stopped, wall] = [reach, i, ahead];
    }
    addScaled(values, length, direction);
    if (stopped < 0) break;
    values[stopped] = wall;
    const response = factors.solve(new Float64Array(free.length).fill(1, stopped, stopped + 1));
    for (const [held, earlier] of responses) addScaled(response, -response[held], earlier);
    const own = response[stopped];
    if (!(own > 0)) break;
    for (let i = 0; i < free.length; i++) response[i] /= own;
    responses.set(stopped, response);
    addScaled(direction, -direction[stopped], response);
    addScaled(direction, -length, direction);
  }
  free.forEach((j, i) => {
    slope.follow(j, values[i] - point[j]);
    point[j] = values[i];
  });
}

/**
 * Minimises a quadratic with an L1 term or bounds, from its origin. Sweeps alone crawl when columns are
 * correlated, so they alternate with exact steps on the variables that are free. An iteration is a run of
 * sweeps and such a step. It has converged when a sweep after that step gains under `tol²` of the total, and
 * the L1 term holds no variable at 0 that should move.
 */
export function coordinateDescent(quadratic: Quadratic, options: MinimizeOptions): Minimum {
  return descendWith(new DescentHessian(quadratic.hessian), quadratic, options);
}

/** {@link coordinateDescent} with a Hessian that serves several searches. It stops if that proves unsound. */
export function descendWith(
  matrix: DescentHessian,
  { gradient, origin }: Omit<Quadratic, 'hessian'>,
  options: MinimizeOptions,
): Minimum {
  const { hessian } = matrix;
  const point = clampToBounds(origin.slice(), options);
  const moved = (): Float64Array => addScaled(point.slice(), -1, origin);
  const slope = matrix.slopeFrom(gradient);
  moved().forEach((move, j) => move !== 0 && slope.follow(j, move));
  const value = (): number =>
    (dot(moved(), gradient) + dot(moved(), slope.values)) / 2 + l1Term(point, options);
  const history = new History(options);
  history.record(value());

  const squaredLength = (): number =>
    point.reduce((sum, x, j) => sum + x * x * hessian[j * (point.length + 1)], 0);
  let totalGain = 0;
  const sweepIsIdle = (): boolean => {
    const gain = sweep(hessian, point, slope, options);
    totalGain += gain;
    return gain <= Math.max(options.tol ** 2, 1e-26) * totalGain + 1e-30 * squaredLength();
  };
  while (!history.isExhausted && matrix.isSound) {
    // About as much work as the factorisation that follows.
    const sweeps = 10 + point.length / 40;
    let face = freeVariables(point, options).join();
    for (let count = 0; count < sweeps && !sweepIsIdle(); count++) {
      const earlier = face;
      face = freeVariables(point, options).join();
      // Once a sweep leaves the same variables free, the step does the rest.
      if (face === earlier) break;
    }
    stepOnFace(matrix, point, slope, options);
    const isSettled = !hasWaiting(hessian, point, slope, options, SLOPE_NOISE * Math.sqrt(squaredLength()));
    const isDone = sweepIsIdle() && isSettled;
    history.record(value());
    if (isDone) return history.finish(point, true);
  }
  return history.finish(point, false);
}
