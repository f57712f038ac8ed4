import { pick } from '@kindling-ml/compute/internal';
import { newton, type MinimizeOptions, type Minimum, type Preconditioner } from '@kindling-ml/optim';
import type { Scaling } from '@kindling-ml/optim/design';
import { addRidge, inverseOf, type GuidedOptions } from '@kindling-ml/optim/internal';
import { ascend, selfEffectOf } from '../ascent/ascend.ts';
import { Progress } from '../ascent/progress.ts';
import { evaluateLoss, roundingEvaluator, suitsNewton, type Loss } from '../fitting/objective.ts';
import { solveByLbfgs } from '../fitting/limited-memory.ts';
import { inStages, stepsBeforeGuide, stepsBeforeNewton, type Stage } from '../fitting/stages.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { binomialLoss, logisticShape, multinomialLoss, sampleMoments, type Pooling } from './tasks.ts';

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
/** A feature that varies in the sample, but by less than this share of its variance, has outliers that the sample lacks. */
const LEAST_SAMPLED_VARIANCE = 0.01;
/** Below this many stored values, an exact Hessian at every step costs nothing worth saving. */
const SMALL_PROBLEM = 1e5;
/** p(1 − p) in a typical fit. */
const TYPICAL_CURVATURE = 0.1;
/**
 * On rows so few, L-BFGS spends much of its time on its own vectors. Under a penalty that keeps a row's effect on itself
 * lower, it needs few steps. The gap is taken below `tol`, since L-BFGS too ends well within it.
 */
const ASCENT = {
  mostRowsPerVariable: 0.5,
  leastSelfEffect: 1,
  patience: { first: 60, later: 60 },
  tolShare: 0.1,
};

/**
 * The Hessian from the Gram matrices of the pairs of classes. A class's own block is the sum of its pairs', so however
 * those were rounded, it is convex and flat where the same row is added to every class. With `staysCentred`, no step
 * goes that way, and curvature there makes it regular.
 */
function multinomialHessian(
  grams: Float64Array,
  classes: number,
  width: number,
  staysCentred: boolean,
): Float64Array {
  const size = classes * width;
  const hessian = new Float64Array(size * size);
  const corner = (k: number, l: number): number => (k * size + l) * width;
  for (let k = 1, from = 0; k < classes; k++) {
    for (let l = 0; l < k; l++) {
      const [own, other, below, above] = [corner(k, k), corner(l, l), corner(k, l), corner(l, k)];
      for (let i = 0; i < width; i++) {
        for (let at = i * size, end = at + width; at < end; at++, from++) {
          hessian[own + at] += grams[from];
          hessian[other + at] += grams[from];
          hessian[below + at] = hessian[above + at] = -grams[from];
        }
      }
    }
  }
  for (let i = 0, at = 0; staysCentred && i < width; i++, at += size + 1) {
    const centring = hessian[at] / classes;
    for (let k = 0; k < classes; k++)
      for (let l = 0; l < classes; l++) hessian[corner(k, l) + at] += centring;
  }
  return hessian;
}

function lossOf(margins: number, pooling: Pooling): Loss<Pooling> {
  return { task: margins === 1 ? binomialLoss : multinomialLoss, settings: pooling };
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

/** Outliers hold nearly all of a feature's curvature. A sample without them misleads both by its fit and its Hessian. */
async function missesOutliers(
  { partitions, features, usedColumns }: TrainingData,
  stride: number,
): Promise<boolean> {
  const sample = await partitions.aggregate(sampleMoments, stride);
  const least = (LEAST_SAMPLED_VARIANCE * sample.weightSum) / features.weightSum;
  const squares = usedColumns ? pick(sample.squares, usedColumns) : sample.squares;
  return squares.some((own, j) => own > 0 && own < least * features.squares[j]);
}

/** A fit to one row in `stride`. A unit normal prior about `start` keeps it finite if those rows are separable. */
async function fitSample(
  { training, l2 }: LogisticProblem,
  loss: Loss<Pooling>,
  start: Float64Array,
  stride: number,
  options: MinimizeOptions,
): Promise<Float64Array> {
  const evaluate = roundingEvaluator(training, loss, l2);
  const prior = l2.map(() => stride / training.partitions.numRows);
  const found = await newton(
    async (point, curvature) => {
      const gram = curvature === 'none' ? undefined : 'single';
      const { value, gradient, hessian } = await evaluate(point, { stride, gram });
      const moved = point.map((x, j) => x - start[j]);
      return { value: value + addRidge(prior, moved, gradient, hessian), gradient, hessian };
    },
    start,
    { ...options, maxIter: 20, tol: 1e-3, onIteration: undefined },
  );
  return found.point;
}

/** Newton's method, and whether it starts from a fit to a sample, which makes it cheap. */
function newtonStage(problem: LogisticProblem, staysCentred: boolean): Stage & { isSampled: boolean } {
  const { training, scaling, margins, l2 } = problem;
  const rowsPerVariable = effectiveRows(training) / Math.max(l2.length, 20);
  const isSmall = training.storedValues < SMALL_PROBLEM;
  const modest = isSmall ? 0 : rowsPerVariable / SMALL_SAMPLE.rowsPerVariable;
  const stride = Math.floor(
    Math.max(rowsPerVariable / SAMPLE_ROWS_PER_VARIABLE, Math.min(modest, SMALL_SAMPLE.stride)),
  );
  const thinning = Math.ceil(
    Math.max(rowsPerVariable / HESSIAN_ROWS_PER_VARIABLE, Math.min(modest / 4, SMALL_SAMPLE.thinning)),
  );
  const passes = { none: {}, rough: { gram: 'single', thinning }, exact: { gram: 'double' } } as const;
  const loss: Loss<Pooling> = {
    ...lossOf(margins, false),
    hessianOf:
      margins === 1
        ? undefined
        : (grams) => multinomialHessian(grams, margins, l2.length / margins, staysCentred),
    redundant: margins === 1 || staysCentred ? 0 : l2.length / margins,
  };
  const hasSample = stride >= 4;
  return {
    budget: Infinity,
    isSampled: hasSample,
    async search(start, options): Promise<Minimum> {
      await preparePasses(
        training,
        scaling,
        logisticShape(margins, Math.max(1, (margins * (margins - 1)) / 2)),
      );
      const maySample = hasSample && options.maxIter > 0;
      const hasOutliers = maySample && (await missesOutliers(training, stride));
      const isSampled = maySample && !hasOutliers;
      const from = isSampled ? await fitSample(problem, loss, start, stride, options) : start;
      const evaluate = roundingEvaluator(training, loss, l2);
      const guided: GuidedOptions = {
        ...options,
        // Outliers make the gains on the way dip far below those that are still to come.
        tol: hasOutliers ? options.tol ** 2 : options.tol,
        curvature: isSampled ? 'rough' : isSmall ? 'exact' : 'reuse',
        redundant: loss.redundant,
        hasTails: true,
      };
      return newton((point, curvature) => evaluate(point, passes[curvature]), from, guided);
    },
  };
}

/** L-BFGS or OWL-QN. One that `isGuided` takes one Gram matrix, under its start's curvatures, for all the classes. */
function lbfgsStage(
  { training, scaling, margins, l2 }: LogisticProblem,
  isGuided: boolean,
  budget: number,
): Stage {
  const loss = lossOf(margins, true);
  const guideAt = async (point: Float64Array): Promise<Preconditioner> => {
    const own = l2.subarray(0, l2.length / margins);
    const { hessian } = await evaluateLoss(training, loss, new Float64Array(0), point, { gram: 'integer' });
    addRidge(own, point.subarray(0, own.length), undefined, hessian);
    return inverseOf(hessian as Float64Array);
  };
  return {
    budget,
    async search(start, options): Promise<Minimum> {
      await preparePasses(training, scaling, logisticShape(margins, Number(isGuided)));
      const guide = isGuided ? await guideAt(start) : undefined;
      return solveByLbfgs(training, loss, { l2, curvature: TYPICAL_CURVATURE }, start, options, guide);
    },
  };
}

/** The objective at {@link priorPoint}. */
function priorValue({ training: { classWeights, features }, scaling }: LogisticProblem): number {
  const shares = classWeights.map((weight) => weight / features.weightSum);
  return scaling.intercept ? shares.reduce((sum, share) => sum - share * Math.log(share || 1), 0) : Math.LN2;
}

/** Coordinate ascent on the dual, which can only be the first stage. */
function ascentStage(problem: LogisticProblem): Stage {
  const { training, scaling, l2 } = problem;
  return {
    budget: Infinity,
    async search(start, options): Promise<Minimum> {
      await preparePasses(training, scaling, logisticShape(1, 0));
      const tol = ASCENT.tolShare * options.tol;
      const progress = new Progress({ point: start, value: priorValue(problem) }, { ...options, tol });
      const converged = await ascend(training, { loss: 'Logistic', l2 }, progress, ASCENT.patience);
      // A tolerance that is finer than the gap can show is left to the next stage.
      return progress.finish(converged && progress.tol <= options.tol);
    },
  };
}

function suitsAscent({ training, scaling, margins, l2 }: LogisticProblem): boolean {
  const isShort = training.partitions.numRows <= ASCENT.mostRowsPerVariable * l2.length;
  return (
    margins === 1 &&
    !training.isDense &&
    isShort &&
    (selfEffectOf(training, scaling, l2) ?? 0) >= ASCENT.leastSelfEffect
  );
}

function stagesOf(problem: LogisticProblem, { maxIter, l1, lower, upper }: MinimizeOptions): Stage[] {
  const { training, margins } = problem;
  const last = suitsNewton(training, margins) ? [newtonStage(problem, !l1 && !lower)] : [];
  const budget = last.length > 0 ? stepsBeforeNewton(training, margins, maxIter) : Infinity;
  if (budget === 0 || last[0]?.isSampled) return last;
  const isConfined = l1 || lower || upper;
  if (!isConfined && last.length === 0 && suitsAscent(problem))
    return [ascentStage(problem), lbfgsStage(problem, false, budget)];
  // Steps that keep to an orthant or to bounds can be guided only by a diagonal.
  const plainSteps = isConfined ? Infinity : stepsBeforeGuide(training, margins);
  if (plainSteps > Math.min(budget, maxIter)) return [lbfgsStage(problem, false, budget), ...last];
  return [lbfgsStage(problem, false, plainSteps), lbfgsStage(problem, true, budget), ...last];
}

/** Minimises the penalised log loss. */
export function solveLogistic(problem: LogisticProblem, options: MinimizeOptions): Promise<Minimum> {
  return inStages(stagesOf(problem, options), priorPoint(problem), options);
}
