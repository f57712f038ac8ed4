// With fewer rows than features, a ridge fit needs only the products of the rows with each other. For a Hessian
// AᵀA + D with a diagonal D, and B = A D^-½, the inverse is D^-½ (I − Bᵀ (I + B Bᵀ)⁻¹ B) D^-½ (Woodbury).
import { Cholesky, type MinimizeOptions } from '@kindling-ml/optim';
import { Design, type Scaling } from '@kindling-ml/optim/design';
import type { TrainingData } from '../fitting/training-data.ts';
import { refine, type NormalSolution, type SquaredLoss } from './normal-equations.ts';
import { gramOf, weightedRows } from './wide-tasks.ts';

/** The rows' products are taken on one thread, so they must be clearly fewer than those of the columns. */
const MOST_ROWS_PER_FEATURE = 0.6;
/** Under a weaker penalty the subtraction above loses its digits, and features may count as collinear. */
const LEAST_PENALTY = 1e-9;

export interface RidgeProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  readonly loss: SquaredLoss;
  readonly l2: Float64Array;
}

function countFitted({ scales }: Scaling): number {
  return scales.reduce((count, scale) => count + Number(scale > 0), 0);
}

export function suitsWideRidge({ training, scaling, l2 }: RidgeProblem): boolean {
  return (
    training.partitions.numRows <= MOST_ROWS_PER_FEATURE * countFitted(scaling) &&
    scaling.scales.every((scale, j) => scale === 0 || l2[j] > LEAST_PENALTY)
  );
}

/** Bᵀ, whose rows are the features. `roots` is the diagonal of D^-½. */
function transposed(pieces: readonly Float64Array[], numRows: number, roots: Float64Array): Design {
  const size = roots.length;
  const values = new Float64Array(size * numRows);
  const share = 1 / Math.sqrt(numRows);
  let row = 0;
  for (const piece of pieces) {
    for (let start = 0; start < piece.length; start += size, row++)
      for (let j = 0; j < size; j++) values[j * numRows + row] = piece[start + j] * roots[j] * share;
  }
  return new Design(
    { type: 'vector', layout: 'dense', size: numRows, values },
    { centres: new Float64Array(numRows), scales: new Float64Array(numRows).fill(1), intercept: false },
    { curvatures: 1 },
  );
}

/** Gives the step of Newton's method from `origin`. */
async function stepperFor({
  training: { partitions },
  scaling: { scales },
  l2,
}: RidgeProblem): Promise<(origin: Float64Array, gradient: Float64Array) => Float64Array> {
  const { numRows } = partitions;
  const roots = scales.map((scale, j) => (scale > 0 ? 1 / Math.sqrt(l2[j]) : 0));
  const design = transposed(await partitions.aggregate(weightedRows, null), numRows, roots);
  const products = gramOf(design, numRows);
  for (let at = 0; at < products.length; at += numRows + 2) products[at] += 1;
  const factors = new Cholesky(products, 0);
  return (origin, gradient) => {
    const pulls = roots.map((root, j) => root * gradient[j]);
    const byRow = design.pass({ coefficients: new Float64Array(numRows + 1) }, (block) =>
      block.multipliers[0].set(pulls.subarray(block.start, block.start + block.count)),
    ).gradient;
    // The intercept's column has a mean square of 1, and the centred features are at right angles to it.
    const point = origin.map((x, j) => x - (j < roots.length ? 0 : gradient[j]));
    design.pass({ coefficients: factors.solve(byRow), gradient: false }, ({ start, count, margins }) => {
      for (let j = start; j < start + count; j++) point[j] -= roots[j] * (pulls[j] - margins[0][j - start]);
    });
    return point;
  };
}

/** There is no solution where the rows' products are too ill-conditioned to give one in double precision. */
export async function solveWideRidge(
  problem: RidgeProblem,
  options: MinimizeOptions,
): Promise<NormalSolution | undefined> {
  const { loss, scaling, l2 } = problem;
  const step = await stepperFor(problem);
  const zero = new Float64Array(l2.length);
  const { point, smoothValue, isRefined } = await refine(loss, step(zero, (await loss(zero)).gradient), step);
  if (!isRefined) return undefined;
  const value = Math.max(0, smoothValue);
  options.onIteration?.(0, value);
  const rank = countFitted(scaling) + Number(scaling.intercept);
  return { point, value, history: [value], iterations: 0, converged: true, rank };
}
