// As rounded.ts, for a table whose Hessians are too costly for Newton's method.
import { lbfgs, type Evaluation, type Preconditioner } from '@kindling-ml/optim';
import { inverseOf } from '@kindling-ml/optim/internal';
import { memoryOf } from '../fitting/limited-memory.ts';
import { evaluateLoss } from '../fitting/objective.ts';
import { diagonalPreconditioner } from '../fitting/penalty.ts';
import { LowerBound } from './lower-bound.ts';
import { firstLossOf, type Rounded, type RoundedProblem } from './rounded.ts';
import { smoothedHinge } from './tasks.ts';

const MOST_STEPS = 100;
/**
 * The first corner is so wide that only correlated features make its search take more steps, unless it is on its way
 * to separating the classes. Then it ends with less loss, and is nearly the whole fit.
 */
const GUIDED_FROM = { steps: 20, loss: 0.02 };

/** Minimises the corners of one fit in turn, and keeps what they share. */
export class LbfgsRounds {
  /** Without a penalty, no plane bounds the objective. */
  readonly #bound: LowerBound | undefined;
  #guide: Preconditioner | undefined;
  #mayGuide: boolean;

  /** With `mayGuide`, the partitions must be prepared for a Gram matrix. */
  constructor(l2: Float64Array, mayGuide: boolean) {
    this.#bound = l2.some(Boolean) ? new LowerBound(l2) : undefined;
    this.#mayGuide = mayGuide;
  }

  /** The first problem must start where every row is in the corner. */
  async minimise(problem: RoundedProblem): Promise<Rounded> {
    const found = await this.#search(problem);
    const { training, l2, start, width } = problem;
    const needsGuide =
      this.#mayGuide &&
      found.iterations > GUIDED_FROM.steps &&
      firstLossOf(found.value, width) > GUIDED_FROM.loss;
    this.#mayGuide = false;
    if (!needsGuide) return found;
    const loss = { task: smoothedHinge, settings: { width } };
    const { hessian } = await evaluateLoss(training, loss, l2, start, { gram: 'integer' });
    this.#guide = inverseOf(hessian as Float64Array);
    const guided = await this.#search({ ...problem, start: found.point });
    return { ...guided, iterations: found.iterations + guided.iterations };
  }

  async #search({ training, l2, start, width, tol }: RoundedProblem): Promise<Rounded> {
    const loss = { task: smoothedHinge, settings: { width } };
    const objective = async (point: Float64Array): Promise<Evaluation> => {
      const evaluation = await evaluateLoss(training, loss, l2, point);
      this.#bound?.add(point, evaluation);
      return evaluation;
    };
    const found = await lbfgs(objective, start, {
      maxIter: MOST_STEPS,
      tol,
      precondition: this.#guide ?? diagonalPreconditioner(l2, 0.1 / Math.max(width, 0.1)),
      memory: memoryOf(training),
    });
    return { ...found, floor: this.#bound?.value, wasEasy: found.iterations <= MOST_STEPS / 2 };
  }
}
