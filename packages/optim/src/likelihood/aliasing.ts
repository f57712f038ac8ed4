import { Cholesky } from '../cholesky.ts';
import type { LikelihoodSums } from '../design/likelihood-rows.ts';
import { addScaled, largestMagnitude } from '../problem.ts';
import type { Likelihood } from './likelihood.ts';

/** Well above the pivot of an aliased column, whatever the working weights have become. */
export const LEAST_CONFIRMED_PIVOT: number = 1e-7;
/** A row that moves by less than this share of the coefficients has stayed where it was. */
export const UNMOVED: number = 1e-8;

/** The furthest that a direction moves any row's linear predictor. */
export async function reachOf(likelihood: Likelihood, direction: Float64Array): Promise<number> {
  const { lowest = 0, highest = 0 } = (await likelihood.movement?.(direction)) ?? {};
  return Math.max(-lowest, highest);
}

/**
 * When common levels add up to a rare one, their rounding is large beside it, and passes for a part of its own. So the
 * rows themselves are asked about small pivots. It gives factors without those columns, if all of them prove aliased.
 */
export async function factorsPastRounding(
  likelihood: Likelihood,
  hessian: Float64Array,
  known: readonly number[],
): Promise<Cholesky | undefined> {
  const factors = new Cholesky(hessian, LEAST_CONFIRMED_PIVOT);
  const suspects = factors.aliased.filter((j) => !known.includes(j));
  for (const j of suspects) {
    const direction = factors.dependence(j);
    const isFeature = j < likelihood.predictor.scaling.scales.length;
    if (!isFeature || (await reachOf(likelihood, direction)) > UNMOVED * largestMagnitude(direction))
      return undefined;
  }
  return suspects.length > 0 ? factors : undefined;
}

/** What an aliased column holds goes to those that it depends on, and no prediction changes. */
export function withoutAliased(
  point: Float64Array,
  factors: Cholesky,
  { gradient, hessian }: LikelihoodSums,
): Float64Array {
  const reduced = point.slice();
  const isUsed = (j: number): boolean => gradient[j] !== 0 || hessian[j * (point.length + 1)] !== 0;
  for (const j of factors.aliased.filter(isUsed)) addScaled(reduced, reduced[j], factors.dependence(j));
  return reduced;
}
