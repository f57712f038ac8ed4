// An entry of its own, so that what only predicts or counts does not carry the special functions.
import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { CoefficientRow, CoefficientTable } from './coefficient-table.ts';
import { betainc, erfc, erfcinv, gammainc } from './special-functions.ts';

export { logGamma } from './special-functions.ts';

/** P(Z ≤ z). For the upper tail, negate `z`: subtracting from 1 loses it. */
export function normalCdf(z: number): number {
  return erfc(-z * Math.SQRT1_2) / 2;
}

export function normalQuantile(probability: number): number {
  return -Math.SQRT2 * erfcinv(2 * probability);
}

/** P(T ≤ t). Infinite degrees of freedom give the normal distribution, and 0 gives NaN. */
export function studentCdf(t: number, degreesOfFreedom: number): number {
  if (degreesOfFreedom === Infinity) return normalCdf(t);
  if (!(degreesOfFreedom > 0)) return NaN;
  const square = t * t;
  // Of the two equal forms, the one whose argument is not rounded towards 1.
  const tails =
    square < degreesOfFreedom
      ? betainc(square / (degreesOfFreedom + square), 0.5, degreesOfFreedom / 2, true, true)
      : betainc(degreesOfFreedom / (degreesOfFreedom + square), degreesOfFreedom / 2, 0.5);
  return t > 0 ? 1 - tails / 2 : tails / 2;
}

/** Inverts the cdf by bisection, since the library's own inverse cannot be bundled for browsers. */
export function studentQuantile(probability: number, degreesOfFreedom: number): number {
  if (!(degreesOfFreedom > 0)) return NaN;
  if (probability > 0.5) return -studentQuantile(1 - probability, degreesOfFreedom);
  // The t quantile lies further out than the normal one.
  let inner = normalQuantile(probability);
  if (degreesOfFreedom === Infinity || inner === 0 || !Number.isFinite(inner)) return inner;
  let outer = 2 * inner;
  while (studentCdf(outer, degreesOfFreedom) > probability) [inner, outer] = [outer, 2 * outer];
  for (let bit = 0; bit < 53; bit++) {
    const middle = (inner + outer) / 2;
    if (studentCdf(middle, degreesOfFreedom) > probability) inner = middle;
    else outer = middle;
  }
  return inner;
}

/** The two-sided p value of a t statistic or, without degrees of freedom, of a z statistic. */
export function twoSidedPValue(statistic: number, degreesOfFreedom: number = Infinity): number {
  return 2 * studentCdf(-Math.abs(statistic), degreesOfFreedom);
}

/** P(χ² > x): the p value of a likelihood-ratio test. */
export function chiSquareUpperTail(x: number, degreesOfFreedom: number): number {
  if (x <= 0) return 1;
  return x === Infinity ? 0 : gammainc(x / 2, degreesOfFreedom / 2, true, true);
}

export interface Estimates {
  readonly names: readonly string[];
  readonly estimates: ArrayLike<number>;
  readonly standardErrors: ArrayLike<number>;
  /** The residual degrees of freedom, for t tests. Without them the tests are z tests. */
  readonly degreesOfFreedom?: number;
  /** Adds Wald intervals at this level, such as 0.95. */
  readonly confidenceLevel?: number;
}

/** Tests each estimate against 0. */
export function coefficientTable({
  names,
  estimates,
  standardErrors,
  degreesOfFreedom = Infinity,
  confidenceLevel,
}: Estimates): CoefficientTable {
  if (confidenceLevel !== undefined && !(confidenceLevel > 0 && confidenceLevel < 1)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `A confidence level must be between 0 and 1, such as 0.95, but is ${quote(confidenceLevel)}.`,
    );
  }
  const reach = confidenceLevel && -studentQuantile((1 - confidenceLevel) / 2, degreesOfFreedom);
  const rows = names.map((name, i): CoefficientRow => {
    const [estimate, standardError] = [estimates[i], standardErrors[i]];
    const statistic = estimate / standardError;
    const row = {
      name,
      estimate,
      standardError,
      statistic,
      pValue: twoSidedPValue(statistic, degreesOfFreedom),
    };
    if (reach === undefined) return row;
    return { ...row, lower: estimate - reach * standardError, upper: estimate + reach * standardError };
  });
  return { rows, test: degreesOfFreedom === Infinity ? 'z' : 't', confidenceLevel };
}
