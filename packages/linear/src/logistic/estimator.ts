import {
  Estimator,
  KindlingError,
  Matrix,
  featureSpaceOf,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { guessClassCount, quote } from '@kindling-ml/core/internal';
import { trainingSummary } from '@kindling-ml/metrics';
import type { Minimum } from '@kindling-ml/optim';
import { scalingOf, unscale, type Scaling } from '@kindling-ml/optim/design';
import { deviationsOf } from '@kindling-ml/optim/design/internal';
import { classesOf, onlyClass } from '../fitting/classes.ts';
import { searchOptions, warnUnlessConverged } from '../fitting/objective.ts';
import { penaltyOf } from '../fitting/penalty.ts';
import { solveRidged, type RidgedProblem } from '../fitting/row-space.ts';
import {
  followFormula,
  openTrainingData,
  preparePasses,
  type TrainingData,
} from '../fitting/training-data.ts';
import { inAllColumns, withoutEmptyColumns } from '../fitting/used-columns.ts';
import { boundsIntercepts, boundsOf, clamp, scaleBounds, type Bounds } from './bounds.ts';
import { LogisticRegressionModel, type LogisticState } from './model.ts';
import { cutoffOf, logisticParams, type LogisticParams, type LogisticSettings } from './params.ts';
import { solveLogistic } from './solve.ts';
import { logisticShape, logisticSummary } from './tasks.ts';
import source from './tasks.ts?bundle';

/** L-BFGS keeps 25 copies of the coefficients in WebAssembly's 4 GiB. */
const MOST_COEFFICIENTS = 2 ** 24;
const NANOSECONDS = { value: 15, perFurtherClass: 12 };

type Coefficients = Pick<LogisticState, 'coefficientMatrix' | 'interceptVector'>;

/** A fit in scaled coordinates. */
interface Fit {
  readonly scaling: Scaling;
  readonly point: Float64Array;
  readonly history: readonly number[];
}

/** Shifts `values[first]`, `values[first + stride]` and so on to a sum of 0. */
function centre(values: Float64Array, first: number, stride: number): void {
  let sum = 0;
  for (let at = first; at < values.length; at += stride) sum += values[at];
  for (let at = first; at < values.length; at += stride) values[at] -= (sum * stride) / values.length;
}

function onDataScale(
  { scaling, point }: Fit,
  bounds: Bounds | undefined,
  isPenalised: boolean,
): Coefficients {
  const numFeatures = scaling.scales.length;
  const width = numFeatures + 1;
  const interceptVector = new Float64Array(point.length / width);
  const values = new Float64Array(interceptVector.length * numFeatures);
  for (let k = 0; k < interceptVector.length; k++) {
    const { coefficients, intercept } = unscale(scaling, point.subarray(k * width, (k + 1) * width));
    // Scaling back may round a value past its bound.
    values.set(
      bounds ? coefficients.map((value, j) => clamp(value, bounds, k * width + j)) : coefficients,
      k * numFeatures,
    );
    interceptVector[k] = bounds ? clamp(intercept, bounds, k * width + numFeatures) : intercept;
  }
  // Only differences between classes matter, so of the equal answers take the one that sums to 0.
  if (interceptVector.length > 1) {
    if (!(bounds && boundsIntercepts(bounds, numFeatures))) centre(interceptVector, 0, 1);
    if (!bounds && !isPenalised) for (let j = 0; j < numFeatures; j++) centre(values, j, numFeatures);
  }
  return { coefficientMatrix: new Matrix(interceptVector.length, numFeatures, values), interceptVector };
}

async function fitClasses(
  training: TrainingData,
  params: LogisticSettings,
  margins: number,
  bounds: Bounds | undefined,
  context: FitContext,
): Promise<Fit> {
  const { regParam, elasticNetParam, standardization, fitIntercept } = params;
  const { scaling, ...box } = bounds
    ? scaleBounds(bounds, training.features, fitIntercept)
    : { scaling: scalingOf(training.features, fitIntercept) };
  const deviations = standardization ? deviationsOf(training.features, 'sample') : undefined;
  const { l1, l2 } = penaltyOf(
    scaling,
    { l1: regParam * elasticNetParam, l2: regParam * (1 - elasticNetParam), deviations },
    margins,
  );
  const solve = (problem: RidgedProblem): Promise<Minimum> =>
    solveLogistic({ ...problem, margins }, { ...searchOptions(params, context), ...box, l1 });
  const problem = { training, scaling, l2 };
  const minimum = await (l1 || bounds
    ? solve(problem)
    : solveRidged(problem, logisticShape(margins, 0), solve));
  warnUnlessConverged(minimum, params, context);
  return { scaling, ...minimum };
}

/** Certainty of the one class that there is. `intercepts` gets the limit, and the fit a margin that rounds to it. */
async function fitOneClass(
  training: TrainingData,
  label: number,
  intercepts: Float64Array,
  context: FitContext,
): Promise<Fit> {
  const margins = intercepts.length;
  const width = training.space.numFeatures + 1;
  const [k, sign] = margins === 1 ? [0, 2 * label - 1] : [label, 1];
  const point = new Float64Array(margins * width);
  point[(k + 1) * width - 1] = sign * Number.MAX_VALUE;
  intercepts[k] = sign * Infinity;
  const scaling = scalingOf(training.features, true);
  await preparePasses(training, scaling, logisticShape(margins, 0));
  context.progress({ iteration: 0, total: 0, loss: 0 });
  return { scaling, point, history: [0] };
}

function requireRoom(margins: number, numFeatures: number): void {
  if (margins * (numFeatures + 1) <= MOST_COEFFICIENTS) return;
  throw new KindlingError(
    'TOO_LARGE',
    `${margins * (numFeatures + 1)} coefficients, for ${numFeatures} features, are more than the ${MOST_COEFFICIENTS} that LogisticRegression can fit. Use fewer features or classes.`,
  );
}

/**
 * Binomial and multinomial logistic regression, with an elastic-net penalty and bounds on the coefficients.
 *
 * ```ts
 * const model = await new LogisticRegression({ regParam: 0.01 }).fit(data);
 * model.summary.areaUnderROC;
 * ```
 */
export class LogisticRegression extends Estimator<LogisticParams, LogisticRegressionModel> {
  static readonly definition: StageDefinition<LogisticParams> = {
    name: 'LogisticRegression',
    summary: 'Binomial or multinomial logistic regression, with an elastic-net penalty.',
    task: 'classification',
    params: logisticParams,
    capabilities: { multiclass: true },
    checks: { params: { regParam: 0.01, elasticNetParam: 0.3, standardization: false, tol: 1e-12 } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<LogisticRegressionModel> {
    const params = { ...this.params, fitIntercept: followFormula(this, data) };
    // The first pass already keeps several numbers for each feature.
    requireRoom(1, featureSpaceOf(data, params.featuresCol).numFeatures);
    const training = await openTrainingData(data, context, params, {
      source,
      labels: 'classes',
      costPerValue:
        NANOSECONDS.value + NANOSECONDS.perFurtherClass * (guessClassCount(data, params.labelCol) - 2),
    });
    const { partitions, space } = training;
    const classes = classesOf(data, training);
    const { numClasses } = classes;
    if (params.family === 'binomial' && numClasses > 2) {
      this.refuseParams(
        `family "binomial" takes two classes, but column ${quote(params.labelCol)} has ${numClasses}. Use "multinomial" or "auto".`,
      );
    }
    const margins = params.family === 'multinomial' || numClasses > 2 ? numClasses : 1;
    requireRoom(margins, space.numFeatures);
    const bounds = boundsOf(params, margins, space.numFeatures, (fault) => this.refuseParams(fault));
    let coefficients: Coefficients = {
      coefficientMatrix: new Matrix(
        margins,
        space.numFeatures,
        new Float64Array(margins * space.numFeatures),
      ),
      interceptVector: new Float64Array(margins),
    };
    // The model checks its thresholds, which is better done before the work than after.
    new LogisticRegressionModel(params, { ...space, ...classes, ...coefficients });

    const only = onlyClass(training, classes, context);
    let fit: Fit;
    if (only !== undefined && params.fitIntercept && !bounds) {
      fit = await fitOneClass(training, only, coefficients.interceptVector, context);
    } else {
      const used = bounds ? training : withoutEmptyColumns(training);
      fit = await fitClasses(used, params, margins, bounds, context);
      const { coefficientMatrix, interceptVector } = onDataScale(fit, bounds, params.regParam > 0);
      const values = inAllColumns(used, coefficientMatrix.values, space.numFeatures);
      coefficients = { coefficientMatrix: new Matrix(margins, space.numFeatures, values), interceptVector };
    }
    const { classification, isSeparated } = await partitions.aggregate(logisticSummary, {
      coefficients: fit.point,
      numClasses,
      cutoff: cutoffOf(params),
      thresholds: params.thresholds,
      bounded: partitions.remote,
    });
    if (isSeparated && params.regParam === 0 && only === undefined && !bounds) {
      context.warn(
        'SEPARATION',
        'the features separate the classes perfectly, so no finite coefficients are best and the probabilities are overconfident. Set regParam above 0, and check that no feature gives the label away.',
      );
      context.warn(
        'NOT_CONVERGED',
        'the loss has no minimum, so the coefficients are only where the fit stopped.',
      );
    }
    const summary = trainingSummary(classification, fit.history);
    return new LogisticRegressionModel(params, { ...space, ...classes, ...coefficients, summary });
  }
}
