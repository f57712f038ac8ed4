// As in R, the aliased variable of a dependence is its last. An elimination takes the levels first, and so may pick another.
import type { NarrowLayout } from '../design/levels.ts';
import { addScaled, dot, largestMagnitude, scaleBy } from '../problem.ts';
import type { Elimination } from './elimination.ts';

/** A smaller share of a dependence is rounding. */
const LEAST_PART = 1e-6;
/** A dependence is exact if it leaves no more than this share of the squares of its parts. */
const ROUNDING = 1e-13;

function columnOf(matrix: Float64Array, layout: NarrowLayout, variable: number): Float64Array {
  const { size, stride, corner } = layout;
  const [column, own] = [new Float64Array(size), layout.columnOf(variable)];
  if (own > 0) return column.map((_, i) => matrix[i * stride + own]);
  corner.forEach((j, k) => (column[j] = matrix[variable * stride + k + 1]));
  column[variable] = matrix[variable * stride];
  return column;
}

/** The combination of kept variables that is nearest to an aliased one, with −1 for that. Undefined unless it is exact. */
export function dependenceOf(
  matrix: Float64Array,
  layout: NarrowLayout,
  factors: Elimination,
  variable: number,
): Float64Array | undefined {
  const column = columnOf(matrix, layout, variable);
  const combination = factors.solve(column);
  combination[variable] = -1;
  const squares = combination.reduce((sum, part, j) => sum + part * part * matrix[layout.diagonalAt(j)], 0);
  return -dot(column, combination) <= ROUNDING * squares ? combination : undefined;
}

/** Each feature's part in a dependence, as a share of the largest. The intercept is left out, as if it came first. */
function partsOf(dependence: Float64Array, squares: Float64Array): Float64Array {
  const parts = dependence.slice(0, -1).map((part, j) => part * Math.sqrt(squares[j]));
  return scaleBy(parts, 1 / largestMagnitude(parts));
}

export function endsAt(dependence: Float64Array, squares: Float64Array, feature: number): boolean {
  return largestMagnitude(partsOf(dependence, squares).subarray(feature + 1)) <= LEAST_PART;
}

/** The features that depend on earlier ones, by Gaussian elimination from the last. */
export function lastFeaturesOf(dependences: readonly Float64Array[], squares: Float64Array): number[] {
  const open = dependences.map((dependence) => partsOf(dependence, squares));
  const features: number[] = [];
  for (let j = squares.length - 2; j >= 0 && open.length > 0; j--) {
    const best = open.reduce(
      (found, parts, k) => (Math.abs(parts[j]) > Math.abs(open[found][j]) ? k : found),
      0,
    );
    if (!(Math.abs(open[best][j]) > LEAST_PART)) continue;
    const [pivot] = open.splice(best, 1);
    for (const parts of open)
      if (Math.abs(parts[j]) > ROUNDING) addScaled(parts.subarray(0, j), -parts[j] / pivot[j], pivot);
    features.push(j);
  }
  return features;
}
