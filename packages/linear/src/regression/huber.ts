import { Cholesky, lbfgs, type Evaluation, type MinimizeOptions, type Minimum } from '@kindling-ml/optim';
import { memoryOf } from '../fitting/limited-memory.ts';
import { evaluateLoss } from '../fitting/objective.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import { huberLoss, squaredLoss } from './tasks.ts';

export interface HuberProblem {
  readonly training: TrainingData;
  readonly l2: Float64Array;
  readonly epsilon: number;
  readonly centre: number;
  /** The label's root mean square about `centre`, above 0. */
  readonly spread: number;
  /** Whether the design was prepared for a Gram matrix. */
  readonly hasGram: boolean;
}

/** The scale tends to 0 when most rows fit exactly. Below this share of the label's spread it is rounding. */
const LEAST_SCALE = 1e-12;
/** A round ends when the scale has shrunk by this much. */
const ROUND_SHRINK = 100;
/** Until the scale has settled, a round is only as exact as this share of it. */
const ROUGH_TOL = 1e-2;

/**
 * Minimises Huber's loss over the coefficients and the scale σ, which is the point's last entry.
 *
 * Curvature goes as 1/σ, and outliers add to the loss what no fit can remove. So the search runs in rounds,
 * each with a floor under σ, and with its preconditioner and tolerance set by σ where it starts.
 */
export async function solveHuber(problem: HuberProblem, options: MinimizeOptions): Promise<Minimum> {
  const { training, l2, epsilon, centre, spread, hasGram } = problem;
  const size = l2.length;
  const objective = (point: Float64Array): Promise<Evaluation> =>
    evaluateLoss(training, { task: huberLoss, settings: { centre, epsilon, scale: point[size] } }, l2, point);
  const zero = new Float64Array(size);
  const squared = { task: squaredLoss, settings: { centre } };
  const gram = hasGram
    ? (await evaluateLoss(training, squared, zero, zero, { gram: 'double' })).hessian
    : undefined;

  const preconditionerAt = (scale: number): ((vector: Float64Array) => Float64Array) => {
    // The small ridge keeps collinear columns in play, so that they share their effect.
    const factors =
      gram &&
      new Cholesky(
        gram.map((entry, at) => (at % (size + 1) === 0 ? entry + scale * l2[at / (size + 1)] + 1e-8 : entry)),
      );
    return (vector) => {
      if (factors) vector.set(factors.solve(vector.subarray(0, size)));
      else for (let j = 0; j < size; j++) vector[j] /= 1 + scale * l2[j];
      return vector.map((entry) => entry * scale);
    };
  };

  let point: Float64Array = new Float64Array(size + 1).fill(spread, size);
  const history: number[] = [];
  for (let isSettled = false; ;) {
    const scale = point[size];
    const floor = scale / ROUND_SHRINK;
    const tol = isSettled ? options.tol : ROUGH_TOL;
    const found = await lbfgs(objective, point, {
      maxIter: options.maxIter - Math.max(0, history.length - 1),
      tol: tol * Math.min(1, floor / (history.at(-1) ?? spread)),
      lower: new Float64Array(size + 1).fill(-Infinity).fill(floor, size),
      memory: memoryOf(training),
      precondition: preconditionerAt(scale),
      onIteration(iteration, value) {
        if (iteration === 0 && history.length > 0) return;
        options.onIteration?.(history.push(value) - 1, value);
      },
    });
    point = found.point;
    const isAboveFloor = point[size] > floor;
    const isExactFit = point[size] < LEAST_SCALE * spread;
    const isDone = isExactFit || (isSettled && isAboveFloor);
    if (isDone || history.length > options.maxIter) {
      return {
        ...found,
        history,
        iterations: history.length - 1,
        converged: isExactFit || (isDone && found.converged),
      };
    }
    isSettled = isAboveFloor;
  }
}
