// With fewer rows than features, least squares and ridge regression need only the products of the rows with each other.
import { Cholesky, type MinimizeOptions } from '@kindling-ml/optim';
import type { Scaling } from '@kindling-ml/optim/design';
import { dot, plusScaled } from '@kindling-ml/optim/internal';
import { ridgeUnits } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { refine, type NormalSolution, type SquaredLoss } from './normal-equations.ts';
import { productsOfRows, sumColumns, sumRows } from '../fitting/short-tasks.ts';

/** The rows' products need a dense copy of the table, so they must be clearly fewer than those of the columns. */
const MOST_ROWS_PER_FEATURE = 0.8;
/** Under a weaker penalty the subtraction in a ridge's step loses its digits, and features may count as collinear. */
const LEAST_PENALTY = 1e-9;

export interface ShortProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  readonly loss: SquaredLoss;
  readonly l2: Float64Array;
}

/** Gives the step of Newton's method from `origin`. */
type Stepper = (origin: Float64Array, gradient: Float64Array) => Promise<Float64Array>;

function countFitted({ scales }: Scaling): number {
  return scales.reduce((count, scale) => count + Number(scale > 0), 0);
}

export function isShortTable({ partitions }: TrainingData, scaling: Scaling): boolean {
  return partitions.numRows <= MOST_ROWS_PER_FEATURE * countFitted(scaling);
}

/** For a Hessian AᵀA + D with a diagonal D, and B = A D^-½, the inverse is D^-½ (I − Bᵀ (I + B Bᵀ)⁻¹ B) D^-½ (Woodbury). */
async function ridgeStepper({ training: { partitions }, scaling, l2 }: ShortProblem): Promise<Stepper> {
  const { numRows } = partitions;
  // The diagonal of D^-½.
  const roots = ridgeUnits(l2, scaling);
  const factors = roots.map((root) => root / Math.sqrt(numRows));
  const products = await partitions.exchange(productsOfRows, { factors, numRows });
  for (let at = 0; at < products.length; at += numRows + 2) products[at] += 1;
  const cholesky = new Cholesky(products, 0);
  return async (origin, gradient) => {
    const pulls = roots.map((root, j) => root * gradient[j]);
    const byRow = cholesky.solve(await partitions.aggregate(sumColumns, { pulls, numRows }));
    const explained = await partitions.aggregate(sumRows, byRow);
    // The intercept's column has a mean square of 1, and the centred features are at right angles to it.
    return origin.map((x, j) => x - (j < roots.length ? roots[j] * (pulls[j] - explained[j]) : gradient[j]));
  };
}

/** Takes away a vector's part along `direction`. */
function offDirection(vector: Float64Array, direction: Float64Array): Float64Array {
  return plusScaled(vector, -dot(direction, vector) / dot(direction, direction), direction);
}

/**
 * Without a penalty, independent rows can all be met exactly. With the scaled rows B and K = B Bᵀ, the shortest such
 * fit comes from the Hessian's pseudo-inverse Bᵀ K⁺ K⁺ B. Undefined if the rows are not independent.
 */
async function interpolatingStepper({ training, scaling }: ShortProblem): Promise<Stepper | undefined> {
  const { partitions, features } = training;
  const { numRows } = partitions;
  const share = 1 / Math.sqrt(numRows);
  const products = await partitions.exchange(productsOfRows, {
    factors: scaling.scales.map(() => share),
    numRows,
  });
  const cholesky = new Cholesky(products);
  if (cholesky.rank + Number(scaling.intercept) !== features.weightedRows) return undefined;
  // A row without weight is all zeros. Of the others, centring makes one depend on the rest.
  const dependent = cholesky.aliased.find((row) => products[row * (numRows + 2)] > 0);
  const nullVector = dependent === undefined ? undefined : cholesky.dependence(dependent);
  return async (origin, gradient) => {
    const errors = cholesky.solve(await partitions.aggregate(sumColumns, { pulls: gradient, numRows }));
    const byRow = cholesky.solve(nullVector ? offDirection(errors, nullVector) : errors);
    const step = await partitions.aggregate(sumRows, byRow);
    return origin.map((x, j) => x - (step[j] ?? gradient[j]));
  };
}

/** There is no solution where the rows' products are too ill-conditioned to give one in double precision. */
export async function solveShortTable(
  problem: ShortProblem,
  options: MinimizeOptions,
): Promise<NormalSolution | undefined> {
  const { training, loss, scaling, l2 } = problem;
  const isPenalised = l2.some(Boolean);
  if (isPenalised && scaling.scales.some((scale, j) => scale > 0 && l2[j] <= LEAST_PENALTY)) return undefined;
  const step = await (isPenalised ? ridgeStepper : interpolatingStepper)(problem);
  if (!step) return undefined;
  const zero = new Float64Array(l2.length);
  const first = await step(zero, (await loss(zero)).gradient);
  const { point, smoothValue, isRefined } = await refine(loss, first, step);
  if (!isRefined) return undefined;
  const value = Math.max(0, smoothValue);
  options.onIteration?.(0, value);
  const rank = isPenalised
    ? countFitted(scaling) + Number(scaling.intercept)
    : training.features.weightedRows;
  return { point, value, history: [value], iterations: 0, converged: true, rank, interpolates: !isPenalised };
}
