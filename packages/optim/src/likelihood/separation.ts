import { largestMagnitude } from '../problem.ts';
import type { Likelihood } from './likelihood.ts';

/** A row that moves by less than this share of the farthest one has stayed where it was. */
const STILL = 1e-6;
/** A smaller share of a direction is what is left of the other coefficients' convergence. */
const LEAST_SHARE = 1e-5;

/** How far the worst row moves the wrong way, relative to the farthest. Below 0, every row gains. */
async function worstMove(likelihood: Likelihood, direction: Float64Array): Promise<number> {
  const { least, greatest, lowest, highest } = await likelihood.movement(direction);
  // An intercept can move all rows together, so then only their order matters.
  const [worst, reach] = likelihood.predictor.scaling.intercept
    ? [greatest - least, highest - lowest]
    : [Math.max(greatest, -least), Math.max(highest, -lowest)];
  return reach > 0 || worst === -Infinity ? worst / reach : Infinity;
}

/**
 * Tests whether the likelihood rises for ever along a direction (Albert and Anderson, 1984), and if so gives
 * the features that take part. With `isStrict`, every row must gain, and none merely stay.
 */
export async function separatingFeatures(
  likelihood: Likelihood,
  direction: Float64Array,
  isStrict: boolean,
): Promise<number[] | undefined> {
  const { scales } = likelihood.predictor.scaling;
  const worst = await worstMove(likelihood, direction);
  if (!(isStrict ? worst < 0 : worst <= STILL)) return undefined;
  // Every row gains in the same direction, so the intercept does it alone.
  if (worst === -Infinity) return [];
  const least = LEAST_SHARE * largestMagnitude(direction);
  const ranked = [...scales.keys()]
    .filter((j) => Math.abs(direction[j]) > least)
    .sort((a, b) => Math.abs(direction[b]) - Math.abs(direction[a]));
  // Once some features separate every row, the others grow along with them, but are not the cause.
  let count = worst < 0 ? 1 : ranked.length;
  for (; count < ranked.length; count *= 2) {
    const part = new Float64Array(direction.length);
    for (const j of ranked.slice(0, count)) part[j] = direction[j];
    if ((await worstMove(likelihood, part)) < 0) break;
  }
  return ranked.slice(0, count).sort((a, b) => a - b);
}
