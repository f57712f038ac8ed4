import {
  Estimator,
  featureSpaceOf,
  type Dataset,
  type FeatureSpace,
  type FitContext,
  type ParamInput,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import type { CurvedEvaluation } from '@kindling-ml/optim';
import { scalingOf, unscale, type Moments, type Scaling } from '@kindling-ml/optim/design';
import { deviationsOf, squaredErrorAtZero } from '@kindling-ml/optim/design/internal';
import { addRidge, narrowFormOf, type MatrixForm, type Movable } from '@kindling-ml/optim/internal';
import { solveByLbfgs } from '../fitting/limited-memory.ts';
import { evaluateLoss, searchOptions, warnUnlessConverged, type PassOptions } from '../fitting/objective.ts';
import { penaltyOf } from '../fitting/penalty.ts';
import { suitsRowSpace } from '../fitting/row-space.ts';
import {
  followFormula,
  isDenseColumn,
  openTrainingData,
  preparePasses,
  type TrainingData,
} from '../fitting/training-data.ts';
import { inAllColumns, withoutEmptyColumns } from '../fitting/used-columns.ts';
import { solveHuber } from './huber.ts';
import { collinearFeatures, testCoefficients } from './inference.ts';
import { LinearRegressionModel } from './model.ts';
import { solveNormalEquations, type NormalSolution } from './normal-equations.ts';
import {
  MOST_NORMAL_FEATURES,
  regressionFault,
  regressionParams,
  type RegressionParams,
  type RegressionSettings,
} from './params.ts';
import { isShortTable, solveShortTable } from './short-table.ts';
import { solveByGradients, suitsGradients } from './sparse-ridge.ts';
import { LinearRegressionTrainingSummary, fitMeasures } from './summary.ts';
import { regressionMovement, regressionSummary, squaredLoss, surveyWithProducts } from './tasks.ts';
import source from './tasks.ts?bundle';
import { isWideTable, solveOnWorkingSets } from './working-set.ts';

/** A Gram matrix of integers repays its extra passes from about this many features, on more values than fit in a cache. */
const INTEGER_GRAM_FROM = { features: 64, values: 1e6 };

interface RegressionProblem {
  readonly training: TrainingData;
  readonly table?: Table;
  readonly params: RegressionSettings;
  readonly scaling: Scaling;
  readonly centre: number;
  readonly isNormal: boolean;
}

async function solve(problem: RegressionProblem, context: FitContext): Promise<NormalSolution> {
  const { training, table, params, scaling, centre, isNormal } = problem;
  const { regParam, elasticNetParam, epsilon } = params;
  const isHuber = params.loss === 'huber';
  const { features, products } = training;
  const isWide = params.solver !== 'l-bfgs' && isWideTable(training, isNormal);
  const isShort = isWide && isNormal && isShortTable(training, scaling);
  const avoidsGram = isShort || (isWide && regParam * elasticNetParam > 0);
  const hasGram = isNormal && !products && !avoidsGram && training.isDense;
  await preparePasses(training, scaling, { curvatures: Number(hasGram) });
  const options = searchOptions(params, context);
  const size = training.space.numFeatures + 1;

  // Spark's two solvers differ in the divisor of a variance.
  const kind = isNormal ? 'population' : 'sample';
  const label = training.label as Moments;
  const deviations = params.standardization ? deviationsOf(features, kind) : undefined;
  const [labelDeviation] = deviationsOf(label, kind);
  const spread = Math.hypot(labelDeviation, label.means[0] - centre);
  if (labelDeviation === 0) {
    context.warn(
      'CONSTANT_LABEL',
      `column ${quote(params.labelCol)} is ${label.means[0]} in every row, so there is nothing to learn.`,
    );
  }
  if (spread === 0) {
    options.onIteration?.(0, 0);
    return {
      point: new Float64Array(size + Number(isHuber)),
      value: 0,
      history: [0],
      iterations: 0,
      converged: true,
    };
  }
  if (isHuber) {
    const { l2 } = penaltyOf(scaling, { l1: 0, l2: regParam, deviations });
    return solveHuber({ training, scaling, l2, epsilon, centre, spread }, options);
  }

  const ridge = (regParam * (1 - elasticNetParam)) / (labelDeviation || spread);
  const { l1, l2 } = penaltyOf(scaling, { l1: regParam * elasticNetParam, l2: ridge, deviations });
  const loss = (point: Float64Array, pass?: PassOptions, form?: MatrixForm): Promise<CurvedEvaluation> => {
    const settings = { centre, keepsMargins: !pass?.gram };
    return evaluateLoss(training, { task: squaredLoss, settings, form }, l2, point, pass);
  };
  if (isWide && l1) {
    const minimum = await solveOnWorkingSets({ training, loss, l1, l2, isNormal }, options);
    if (minimum) return minimum;
  }
  if (!isNormal) {
    const short = { training, scaling, loss, l2 };
    const isExact = params.solver !== 'l-bfgs' && !l1 && suitsRowSpace(short);
    const solution = isExact ? await solveShortTable(short, options) : undefined;
    // With so many features there are no tests of the coefficients, whichever way they were found.
    if (solution) return { ...solution, rank: undefined };
    const plain = { task: squaredLoss, settings: { centre, keepsMargins: false } };
    return solveByLbfgs(training, plain, { l2, curvature: 1 }, new Float64Array(size), { ...options, l1 });
  }
  if (isShort && !l1) {
    const solution = await solveShortTable({ training, scaling, loss, l2 }, options);
    if (solution) return solution;
  }
  const form =
    l1 || training.isDense ? undefined : await narrowFormOf(training.partitions, params.featuresCol, scaling);
  if (!l1 && suitsGradients({ training, table, scaling, l2, form })) {
    const solution = await solveByGradients({ training, table, scaling, l2, form }, loss, options);
    if (solution) return solution;
  }
  const rounded =
    products && squaredErrorAtZero({ features, label, products }, scaling, centre, l1 !== undefined);
  if (rounded) {
    addRidge(l2, new Float64Array(size), undefined, rounded.hessian);
    const solution = await solveNormalEquations(loss, rounded, true, { ...options, l1 });
    if (solution) return solution;
  }
  if (!hasGram) await preparePasses(training, scaling, { curvatures: 1, levels: form?.layout.levels });
  const exact = await loss(new Float64Array(size), { gram: 'double' }, form);
  const rows: Movable | undefined =
    regParam > 0
      ? undefined
      : {
          predictor: { scaling },
          movement: (direction) => training.partitions.aggregate(regressionMovement, direction),
        };
  return (await solveNormalEquations(loss, exact, false, { ...options, l1 }, rows, form)) as NormalSolution;
}

/** Whether to take the Gram matrix from rounded rows. The tests of an unpenalised fit need it exact. */
function suitsRounding({ regParam }: RegressionSettings, numRows: number, numFeatures: number): boolean {
  const isLarge =
    numFeatures >= INTEGER_GRAM_FROM.features && numRows * numFeatures > INTEGER_GRAM_FROM.values;
  return regParam > 0 && isLarge && numRows > 10 * (numFeatures + 1);
}

function concatenate(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((start, part) => (whole.set(part, start), start + part.length), 0);
  return whole;
}

/** The fitted model, with its summary. */
async function modelOf(
  { training, params, scaling, centre }: RegressionProblem,
  solution: NormalSolution,
  space: FeatureSpace,
): Promise<LinearRegressionModel> {
  const { partitions, features } = training;
  const { point, rank, factors, laterFactors, history } = solution;
  const { fitIntercept } = params;
  const { coefficients: fitted, intercept: rest } = unscale(scaling, point);
  const coefficients = inAllColumns(training, fitted, space.numFeatures);
  const intercept = rest + centre;
  const keepsResiduals = !partitions.remote;
  const { sums, residuals } = await partitions.aggregate(regressionSummary, {
    coefficients: point,
    centre,
    keepsResiduals,
  });
  const parameters = rank ?? space.numFeatures + Number(fitIntercept);
  const measures = fitMeasures(sums, features.weightedRows, parameters, fitIntercept);
  const estimates = fitIntercept ? [...coefficients, intercept] : [...coefficients];
  const tests =
    rank === undefined
      ? undefined
      : await testCoefficients(
          estimates,
          factors ?? laterFactors,
          scaling,
          measures,
          Boolean(training.products ?? laterFactors),
        );
  // A closure made here would keep the factors and the partitions alive with the model.
  const gather = keepsResiduals ? concatenate.bind(undefined, residuals) : undefined;
  const summary = new LinearRegressionTrainingSummary(measures, history, tests, gather);
  const scale = params.loss === 'huber' ? point[point.length - 1] : 1;
  return new LinearRegressionModel(params, { ...space, coefficients, intercept, scale, summary });
}

/**
 * Least squares with an elastic-net penalty, or robust regression with Huber's loss.
 *
 * ```ts
 * const model = await new LinearRegression().fit(data);
 * console.log(model.describe());
 * ```
 */
export class LinearRegression extends Estimator<RegressionParams, LinearRegressionModel> {
  static readonly definition: StageDefinition<RegressionParams> = {
    name: 'LinearRegression',
    summary: "Least squares with an elastic-net penalty, or robust regression with Huber's loss.",
    task: 'regression',
    params: regressionParams,
    checks: { params: { regParam: 0.01 } },
  };

  constructor(params: ParamInput<RegressionParams> = {}) {
    super(params);
    const fault = regressionFault(this.params);
    if (fault) this.refuseParams(fault);
  }

  protected async train(data: Dataset, context: FitContext): Promise<LinearRegressionModel> {
    const params = { ...this.params, fitIntercept: followFormula(this, data) };
    const { numFeatures, featureNames } = featureSpaceOf(data, params.featuresCol);
    if (params.solver === 'normal' && numFeatures > MOST_NORMAL_FEATURES) {
      this.refuseParams(
        `solver "normal" takes up to ${MOST_NORMAL_FEATURES} features, but there are ${numFeatures}. Use "auto" or "l-bfgs".`,
      );
    }
    const isNormal =
      params.loss === 'squaredError' && params.solver !== 'l-bfgs' && numFeatures <= MOST_NORMAL_FEATURES;
    const isDense = isDenseColumn(data, params.featuresCol);
    const costPerValue = !isNormal ? 40 : isDense ? 8 + numFeatures / 25 : 15;
    const opened = await openTrainingData(data, context, params, {
      source,
      labels: 'real',
      costPerValue,
      surveyFor: (numRows) =>
        isNormal && isDense && suitsRounding(params, numRows, numFeatures) ? surveyWithProducts : undefined,
    });
    const training = isNormal ? opened : withoutEmptyColumns(opened);
    const scaling = scalingOf(training.features, params.fitIntercept);
    const centre = params.fitIntercept ? (training.label as Moments).means[0] : 0;
    const problem = { training, table: data.table, params, scaling, centre, isNormal };

    const solution = await solve(problem, context);
    warnUnlessConverged(solution, params, context);
    const collinear = solution.factors ? collinearFeatures(solution.factors, scaling) : [];
    if (collinear.length > 0) {
      const names = quoteList(collinear.map((j) => featureNames?.[j] ?? `feature ${j}`));
      context.warn(
        'ALIASED_FEATURES',
        `the features are collinear: ${names} can be made from earlier ones. Of the equally good fits this has the smallest coefficients, and those involved have no standard errors. Drop them, or raise regParam.`,
      );
    }
    if (solution.interpolates) {
      context.warn(
        'ALIASED_FEATURES',
        `there are ${numFeatures} features and only ${solution.rank} rows, so many fits meet every row. This one has the smallest coefficients, and no standard errors. Raise regParam, or drop features.`,
      );
    }
    return modelOf(problem, solution, opened.space);
  }
}
