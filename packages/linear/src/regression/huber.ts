import {
  lbfgs,
  type Evaluation,
  type LbfgsOptions,
  type MinimizeOptions,
  type Minimum,
  type Preconditioner,
} from '@kindling-ml/optim';
import type { Scaling } from '@kindling-ml/optim/design';
import { inverseOf, type TrialOptions } from '@kindling-ml/optim/internal';
import { memoryOf } from '../fitting/limited-memory.ts';
import { evaluateLoss, suitsNewton } from '../fitting/objective.ts';
import { inStages, stepsBeforeGuide, type Stage } from '../fitting/stages.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { huberLoss, squaredLoss } from './tasks.ts';

export interface HuberProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  readonly l2: Float64Array;
  readonly epsilon: number;
  readonly centre: number;
  /** The label's root mean square about `centre`, above 0. */
  readonly spread: number;
}

/** The scale tends to 0 when most rows fit exactly. Below this share of the label's spread it is rounding. */
const LEAST_SCALE = 1e-12;
/** A round ends when the scale has shrunk by this much. */
const ROUND_SHRINK = 100;
/** Until the scale has settled, a round is only as exact as this share of it. */
const ROUGH_TOL = 1e-2;
/** Features that are nearly independent need fewer steps than this. Others repay a Gram matrix. */
const PLAIN_STEPS = 30;

/** The inverse of the curvature at a scale σ: by the features' Gram matrix, or as if they were independent. */
function preconditionerAt(scale: number, l2: Float64Array, gram: Float64Array | undefined): Preconditioner {
  const size = l2.length;
  const hessian = gram?.slice();
  for (let j = 0; hessian && j < size; j++) hessian[j * (size + 1)] += scale * l2[j];
  const inverse = hessian && inverseOf(hessian);
  return (vector) => {
    if (inverse) inverse(vector.subarray(0, size));
    else for (let j = 0; j < size; j++) vector[j] /= 1 + scale * l2[j];
    return vector.map((entry) => entry * scale);
  };
}

/**
 * Curvature goes as 1/σ, and outliers add to the loss what no fit can remove. So the search runs in rounds,
 * each with a floor under σ, and with its preconditioner and tolerance set by σ where it starts.
 */
async function inRounds(
  problem: HuberProblem,
  gram: Float64Array | undefined,
  start: Float64Array,
  options: TrialOptions,
): Promise<Minimum> {
  const { training, l2, epsilon, centre, spread } = problem;
  const size = l2.length;
  const objective = (point: Float64Array): Promise<Evaluation> =>
    evaluateLoss(training, { task: huberLoss, settings: { centre, epsilon, scale: point[size] } }, l2, point);
  let point = start;
  const history: number[] = [];
  for (let isSettled = false; ;) {
    const scale = point[size];
    const floor = scale / ROUND_SHRINK;
    const tol = isSettled ? options.tol : ROUGH_TOL;
    const round: LbfgsOptions & TrialOptions = {
      maxIter: options.maxIter - Math.max(0, history.length - 1),
      tol: tol * Math.min(1, floor / (history.at(-1) ?? spread)),
      lower: new Float64Array(size + 1).fill(-Infinity).fill(floor, size),
      memory: memoryOf(training),
      precondition: preconditionerAt(scale, l2, gram),
      givesUpEarly: options.givesUpEarly,
      onIteration(iteration, value) {
        if (iteration === 0 && history.length > 0) return;
        options.onIteration?.(history.push(value) - 1, value);
      },
    };
    const found = await lbfgs(objective, point, round);
    point = found.point;
    const isAboveFloor = point[size] > floor;
    const isExactFit = point[size] < LEAST_SCALE * spread;
    const isDone = isExactFit || (isSettled && isAboveFloor);
    if (isDone || history.length > options.maxIter || (options.givesUpEarly && !found.converged)) {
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

/** Minimises Huber's loss over the coefficients and the scale σ, which is the point's last entry. */
export function solveHuber(problem: HuberProblem, options: MinimizeOptions): Promise<Minimum> {
  const { training, scaling, l2, centre, spread } = problem;
  const isGramCheap = suitsNewton(training, 1);
  const zero = new Float64Array(l2.length);
  const plain: Stage = {
    budget: PLAIN_STEPS,
    search: (start, limits) => inRounds(problem, undefined, start, limits),
  };
  const guided: Stage = {
    budget: Infinity,
    async search(start, limits): Promise<Minimum> {
      await preparePasses(training, scaling, { curvatures: 1 });
      const squared = { task: squaredLoss, settings: { centre } };
      const { hessian } = await evaluateLoss(training, squared, zero, zero, {
        gram: isGramCheap ? 'double' : 'integer',
      });
      return inRounds(problem, hessian, start, limits);
    },
  };
  const stages = isGramCheap
    ? [guided]
    : stepsBeforeGuide(training, 1) < Infinity
      ? [plain, guided]
      : [plain];
  return inStages(stages, new Float64Array(l2.length + 1).fill(spread, l2.length), options);
}
