import { newton, type MinimizeOptions, type Minimum } from '@kindling-ml/optim';
import type { Scaling } from '@kindling-ml/optim/design';
import { passesBeforeNewton, roundingEvaluator, suitsNewton, type Loss } from '../fitting/objective.ts';
import { solveByLbfgs } from '../fitting/limited-memory.ts';
import { addRidge } from '../fitting/penalty.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { binomialLoss, logisticShape, multinomialLoss } from './tasks.ts';

export interface LogisticProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  /** 1 for the binomial family, and else the number of classes. */
  readonly margins: number;
  readonly l2: Float64Array;
}

/** A fit to this many rows per variable is within about 0.001 of the least loss. */
const SAMPLE_ROWS_PER_VARIABLE = 500;
/** A Hessian from this many is good to a few per cent. */
const HESSIAN_ROWS_PER_VARIABLE = 2000;
/** A smaller table makes do with fewer, up to these strides: each Hessian costs as much as several passes. */
const SMALL_SAMPLE = { rowsPerVariable: 80, stride: 16, thinning: 6 };
/** Below this many stored values, an exact Hessian at every step costs nothing worth saving. */
const SMALL_PROBLEM = 1e5;
/** p(1 − p) in a typical fit. */
const TYPICAL_CURVATURE = 0.1;

/**
 * The Hessian from the Gram matrices of the pairs of classes. Adding the same row to every class changes no
 * probability. With `staysCentred`, no step goes that way, and curvature there makes the Hessian regular.
 */
function multinomialHessian(
  grams: Float64Array,
  classes: number,
  width: number,
  staysCentred: boolean,
): Float64Array {
  const size = classes * width;
  const hessian = new Float64Array(size * size);
  for (let k = 0, from = 0; k < classes; k++) {
    for (let l = 0; l <= k; l++) {
      for (let i = 0; i < width; i++) {
        const centring = staysCentred ? grams[i * (width + 1)] / classes : 0;
        for (let j = 0; j < width; j++, from++) {
          const [row, column] = [k * width + i, l * width + j];
          const entry = (k === l ? grams[from] : -grams[from]) + (i === j ? centring : 0);
          hessian[row * size + column] = hessian[column * size + row] = entry;
        }
      }
    }
  }
  return hessian;
}

/** Zero coefficients, with the intercepts that give each class its share of the weight. */
function priorPoint({ training, scaling, margins, l2 }: LogisticProblem): Float64Array {
  const point = new Float64Array(l2.length);
  const width = l2.length / margins;
  const logShare = (label: number): number =>
    Math.log(training.classWeights[label] / training.features.weightSum || 1e-12);
  for (let k = 0; scaling.intercept && k < margins; k++) {
    point[(k + 1) * width - 1] = margins === 1 ? logShare(1) - logShare(0) : logShare(k);
  }
  return point;
}

/** How many balanced rows would say as much: rare classes and uneven weights both count for less. */
function effectiveRows({ classWeights, features }: TrainingData): number {
  const { weightSum, squaredWeightSum } = features;
  const impurity = classWeights.reduce((rest, weight) => rest - (weight / weightSum) ** 2, 1);
  return Math.min(1, 2 * impurity) * (weightSum ** 2 / squaredWeightSum) || 0;
}

/** A fit to one row in `stride`. A unit normal prior about `start` keeps it finite if those rows are separable. */
async function fitSample(
  { training, l2 }: LogisticProblem,
  loss: Loss<null>,
  start: Float64Array,
  stride: number,
  options: MinimizeOptions,
): Promise<Float64Array> {
  const evaluate = roundingEvaluator(training, loss, l2);
  const prior = l2.map(() => stride / training.partitions.numRows);
  const found = await newton(
    async (point, curvature) => {
      const gram = curvature === 'none' ? undefined : 'double';
      const { value, gradient, hessian } = await evaluate(point, { stride, gram });
      const moved = point.map((x, j) => x - start[j]);
      return { value: value + addRidge(prior, moved, gradient, hessian), gradient, hessian };
    },
    start,
    { ...options, maxIter: 20, tol: 1e-3, onIteration: undefined },
  );
  return found.point;
}

/** Has `search` go on from where another stopped, as one run of iterations. */
async function goOn(
  { point, history, iterations }: Minimum,
  options: MinimizeOptions,
  search: (start: Float64Array, options: MinimizeOptions) => Promise<Minimum>,
): Promise<Minimum> {
  const found = await search(point, {
    ...options,
    maxIter: options.maxIter - iterations,
    onIteration: (step, value) => step > 0 && options.onIteration?.(iterations + step, value),
  });
  return {
    ...found,
    history: [...history, ...found.history.slice(1)],
    iterations: iterations + found.iterations,
  };
}

/** Minimises the penalised log loss: by Newton's method where a Hessian pays, and else by L-BFGS or OWL-QN. */
export async function solveLogistic(problem: LogisticProblem, options: MinimizeOptions): Promise<Minimum> {
  const { training, scaling, margins, l2 } = problem;
  const usesNewton = suitsNewton(training, margins);
  await preparePasses(training, scaling, logisticShape(margins, usesNewton));
  const staysCentred = !options.l1 && !options.lower;
  const loss: Loss<null> = {
    task: margins === 1 ? binomialLoss : multinomialLoss,
    settings: null,
    hessianOf:
      margins === 1
        ? undefined
        : (grams) => multinomialHessian(grams, margins, l2.length / margins, staysCentred),
  };
  let start = priorPoint(problem);
  const ridge = { l2, curvature: TYPICAL_CURVATURE };
  if (!usesNewton) return solveByLbfgs(training, loss, ridge, start, options);

  const rowsPerVariable = effectiveRows(training) / Math.max(l2.length, 20);
  const isSmall = training.storedValues < SMALL_PROBLEM;
  const modest = isSmall ? 0 : rowsPerVariable / SMALL_SAMPLE.rowsPerVariable;
  const stride = Math.floor(
    Math.max(rowsPerVariable / SAMPLE_ROWS_PER_VARIABLE, Math.min(modest, SMALL_SAMPLE.stride)),
  );
  const thinning = Math.ceil(
    Math.max(rowsPerVariable / HESSIAN_ROWS_PER_VARIABLE, Math.min(modest / 4, SMALL_SAMPLE.thinning)),
  );
  const isSampled = stride >= 4 && options.maxIter > 0;
  if (isSampled) start = await fitSample(problem, loss, start, stride, options);
  const passes = {
    none: {},
    rough: { gram: 'single', thinning },
    exact: { gram: 'double' },
  } as const;
  const evaluate = roundingEvaluator(training, loss, l2);
  const byNewton = (from: Float64Array, limits: MinimizeOptions): Promise<Minimum> =>
    newton((point, curvature) => evaluate(point, passes[curvature]), from, {
      ...limits,
      curvature: isSampled ? 'rough' : isSmall ? 'exact' : 'reuse',
    });
  const maxIter = isSampled ? 0 : passesBeforeNewton(training, margins, options.maxIter);
  if (maxIter === 0) return byNewton(start, options);
  const tried = await solveByLbfgs(training, loss, ridge, start, { ...options, maxIter, givesUpEarly: true });
  return tried.converged ? tried : goOn(tried, options, byNewton);
}
