// One round of working-set.ts: the lasso on some of the features, with all the others at 0.
import { pick } from '@kindling-ml/compute/internal';
import type { Evaluation, MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { DescentHessian, addRidge, descendWith } from '@kindling-ml/optim/internal';
import type { Penalty } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { LEAST_SOUND_PIVOT, refine, type SquaredLoss } from './normal-equations.ts';
import { gramOfColumns } from './wide-tasks.ts';

/** A set that will be replaced need only show which features the next should have. */
const ROUGH_TOLERANCE = 1e-2;

export interface LassoProblem extends Required<Penalty> {
  readonly training: TrainingData;
  readonly loss: SquaredLoss;
  /** Whether the set may grow to all the features. */
  readonly isNormal: boolean;
}

/** A point, with the loss and its gradient there. */
export interface Reached extends Evaluation {
  readonly point: Float64Array;
}

interface SetOptions extends MinimizeOptions {
  /** Whether to take the Gram matrix from columns that are rounded to integers. */
  readonly isRounded: boolean;
  /** What rounding may add to an entry of the gradient. */
  readonly noise: number;
}

interface SetResult {
  readonly reached: Reached;
  /** The last search on the set. */
  readonly found: Minimum;
  /** Whether no feature outside the set would help. */
  readonly isEnough: boolean;
}

/**
 * By duality, slopes that exceed their penalties by a share `tol` leave about that share of the objective to gain.
 * What each feature would gain alone says far less, where the columns are correlated.
 */
function isEnough(
  set: Int32Array,
  gradient: Float64Array,
  l1: Float64Array,
  { tol, noise }: SetOptions,
): boolean {
  for (let j = 0, at = 0; j < gradient.length; j++) {
    if (set[at] === j) at++;
    else if (Math.abs(gradient[j]) > (1 + tol) * l1[j] + noise) return false;
  }
  return true;
}

/**
 * Moves a set's coefficients towards their minimum: roughly at first, and all the way if the set then seems enough.
 * There is no result if its Gram matrix is rounded, and too ill-conditioned for that.
 */
export async function solveSet(
  { training: { partitions }, loss, l1, l2 }: LassoProblem,
  set: Int32Array,
  start: Reached,
  options: SetOptions,
): Promise<SetResult | undefined> {
  const { maxIter, tol, isRounded } = options;
  const { numRows } = partitions;
  const hessian = await partitions.aggregate(gramOfColumns, {
    columns: set.subarray(0, -1),
    numRows,
    isRounded,
  });
  addRidge(pick(l2, set), pick(start.point, set), undefined, hessian);
  const matrix = new DescentHessian(hessian, isRounded ? LEAST_SOUND_PIVOT : undefined);
  let found: Minimum;
  const descend = (origin: Float64Array, gradient: Float64Array, within: number = tol): Float64Array => {
    const quadratic = { gradient: pick(gradient, set), origin: pick(origin, set) };
    found = descendWith(matrix, quadratic, { maxIter, tol: within, l1: pick(l1, set) });
    const point = origin.slice();
    set.forEach((j, i) => (point[j] = found.point[i]));
    return point;
  };
  const evaluate = async (point: Float64Array): Promise<SetResult> => {
    const reached = { ...(await loss(point)), point };
    return { reached, found, isEnough: isEnough(set, reached.gradient, l1, options) };
  };

  const first = descend(start.point, start.gradient, Math.max(tol, ROUGH_TOLERANCE));
  if (!matrix.isSound) return undefined;
  const rough = await evaluate(first);
  if (!rough.isEnough || !rough.found.converged) return rough;
  const next = descend(first, rough.reached.gradient);
  if (!isRounded) return evaluate(next);
  const { point, isRefined } = await refine(loss, next, descend);
  return isRefined && matrix.isSound ? evaluate(point) : undefined;
}
