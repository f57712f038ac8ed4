import { ALIAS_TOLERANCE } from '../cholesky.ts';
import type { LikelihoodSums, Movement } from '../design/likelihood-rows.ts';
import type { Scaling } from '../design/scaling.ts';
import { WHOLE, type Factors, type MatrixForm } from '../matrix-form.ts';
import { addScaled } from '../problem.ts';

/** Well above the pivot of an aliased column, whatever the working weights have become. */
export const LEAST_CONFIRMED_PIVOT: number = 1e-7;

/** The rows of a model with one linear predictor, whose features are the first variables of a direction. */
export interface Movable {
  readonly predictor: { readonly scaling: Scaling };
  readonly form?: MatrixForm;
  movement(direction: Float64Array): Promise<Movement>;
}

/**
 * When common levels add up to a rare one, their rounding is large beside it, and passes for a part of its own. So the
 * rows themselves are asked about small pivots. It gives factors without those columns, if all of them prove aliased.
 */
export async function factorsPastRounding(
  rows: Movable,
  hessian: Float64Array,
  known: readonly number[],
): Promise<Factors | undefined> {
  const factors = (rows.form ?? WHOLE).factorise(hessian, LEAST_CONFIRMED_PIVOT);
  const suspects = factors.aliased.filter((j) => !known.includes(j));
  for (const j of suspects) {
    if (j >= rows.predictor.scaling.scales.length) return undefined;
    // A scaled column has a mean square of 1, so this is the share of it that the earlier ones leave unexplained.
    const { squares, weight } = await rows.movement(factors.dependence(j));
    if (!(squares <= ALIAS_TOLERANCE * weight)) return undefined;
  }
  return suspects.length > 0 ? factors : undefined;
}

/** The factors of a Hessian without a penalty. The `rows` are asked about any pivot that could be rounding. */
export async function checkedFactors(rows: Movable, hessian: Float64Array): Promise<Factors> {
  const factors = (rows.form ?? WHOLE).factorise(hessian);
  if (factors.isCertain || factors.leastPivot >= LEAST_CONFIRMED_PIVOT) return factors;
  return (await factorsPastRounding(rows, hessian, factors.aliased)) ?? factors;
}

/** What an aliased column holds goes to those that it depends on, and no prediction changes. */
export function withoutAliased(
  point: Float64Array,
  factors: Factors,
  { gradient, hessian }: LikelihoodSums,
  form: MatrixForm,
): Float64Array {
  const reduced = point.slice();
  const isUsed = (j: number): boolean => gradient[j] !== 0 || hessian[form.diagonalAt(hessian, j)] !== 0;
  for (const j of factors.aliased.filter(isUsed)) addScaled(reduced, reduced[j], factors.dependence(j));
  return reduced;
}
