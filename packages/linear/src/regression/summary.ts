import { KindlingError, type SavedState } from '@kindling-ml/core';
import { regressionMetrics, type RegressionSums } from '@kindling-ml/metrics';

/** One entry per feature, and then the intercept's if there is one. */
export interface CoefficientTests {
  readonly standardErrors: readonly number[];
  readonly tValues: readonly number[];
  readonly pValues: readonly number[];
}

const METRIC_NAMES = [
  'meanSquaredError',
  'rootMeanSquaredError',
  'meanAbsoluteError',
  'explainedVariance',
  'r2',
  'r2adj',
  'numInstances',
  'degreesOfFreedom',
] as const;

type Metrics = Readonly<Record<(typeof METRIC_NAMES)[number], number>>;

/** What a summary is made of, and a model file keeps. */
export type FitMeasures = Metrics & { readonly devianceResiduals: readonly number[] };

/** `rows` counts those that have weight, and `parameters` the coefficients that were free, the intercept too. */
export function fitMeasures(
  sums: RegressionSums,
  rows: number,
  parameters: number,
  fitIntercept: boolean,
): FitMeasures {
  const metrics = regressionMetrics(sums, !fitIntercept);
  const degreesOfFreedom = rows - parameters;
  return {
    ...metrics,
    r2adj:
      degreesOfFreedom > 0 ? 1 - ((1 - metrics.r2) * (rows - Number(fitIntercept))) / degreesOfFreedom : NaN,
    numInstances: sums.count,
    degreesOfFreedom,
    devianceResiduals: [sums.leastResidual, sums.greatestResidual],
  };
}

/** How well a linear regression did on some rows, under Spark's names. Means are weighted. */
export class LinearRegressionSummary {
  readonly meanSquaredError: number;
  readonly rootMeanSquaredError: number;
  readonly meanAbsoluteError: number;
  /** The mean of (prediction − mean label)². */
  readonly explainedVariance: number;
  /** Without an intercept, it compares the model with predicting 0. For a constant label it is not finite. */
  readonly r2: number;
  readonly r2adj: number;
  readonly numInstances: number;
  /** The rows less the coefficients. */
  readonly degreesOfFreedom: number;
  /** The least and the greatest of √weight · residual. */
  readonly devianceResiduals: readonly number[];
  #residuals: Float64Array | (() => Float64Array) | undefined;

  /** @internal */
  constructor(measures: FitMeasures, residuals?: () => Float64Array) {
    this.meanSquaredError = measures.meanSquaredError;
    this.rootMeanSquaredError = measures.rootMeanSquaredError;
    this.meanAbsoluteError = measures.meanAbsoluteError;
    this.explainedVariance = measures.explainedVariance;
    this.r2 = measures.r2;
    this.r2adj = measures.r2adj;
    this.numInstances = measures.numInstances;
    this.degreesOfFreedom = measures.degreesOfFreedom;
    this.devianceResiduals = Object.freeze([...measures.devianceResiduals]);
    this.#residuals = residuals;
  }

  /** Each row's label less its prediction. They are not saved, nor gathered from a cluster. */
  get residuals(): Float64Array {
    if (typeof this.#residuals === 'function') this.#residuals = this.#residuals();
    if (this.#residuals) return this.#residuals;
    throw new KindlingError(
      'UNSUPPORTED',
      'Residuals are not saved with a model, nor gathered from a cluster. Call model.residuals(data).',
    );
  }
}

/** The summary of the training rows, with the history of the fit and the tests of its coefficients. */
export class LinearRegressionTrainingSummary extends LinearRegressionSummary {
  /** The objective at the start, and after each iteration. A direct solution has only its final value. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;
  readonly #tests: CoefficientTests | undefined;

  /** @internal */
  constructor(
    measures: FitMeasures,
    history: Iterable<number>,
    tests?: CoefficientTests,
    residuals?: () => Float64Array,
  ) {
    super(measures, residuals);
    this.objectiveHistory = Object.freeze([...history]);
    this.totalIterations = Math.max(0, this.objectiveHistory.length - 1);
    this.#tests = tests;
  }

  /** Whether there are standard errors, t and p values. Without them, reading one is an error. */
  get hasStandardErrors(): boolean {
    return this.#tests !== undefined;
  }

  /** One per feature, then the intercept's. NaN for a constant or collinear feature. */
  get coefficientStandardErrors(): readonly number[] {
    return this.#requireTests().standardErrors;
  }

  get tValues(): readonly number[] {
    return this.#requireTests().tValues;
  }

  /** Two-sided. */
  get pValues(): readonly number[] {
    return this.#requireTests().pValues;
  }

  /** What a model file keeps of it. */
  toJSON(): object {
    const measures = Object.fromEntries(METRIC_NAMES.map((name) => [name, this[name]]));
    return {
      ...measures,
      devianceResiduals: this.devianceResiduals,
      objectiveHistory: this.objectiveHistory,
      ...this.#tests,
    };
  }

  #requireTests(): CoefficientTests {
    if (this.#tests) return this.#tests;
    throw new KindlingError(
      'UNSUPPORTED',
      'Standard errors, t and p values need the normal solver, the squared error and no L1 penalty.',
    );
  }
}

/** Reads a saved summary back, for a model of this many coefficients. */
export function restoreRegressionSummary(saved: SavedState, length: number): LinearRegressionTrainingSummary {
  const list = (key: string, count?: number): number[] => [
    ...saved.numbers(key, { nonFinite: true, length: count }),
  ];
  const measures = Object.fromEntries(
    METRIC_NAMES.map((name) => [name, saved.number(name, { nonFinite: true })]),
  ) as Metrics;
  const tests = saved.has('standardErrors')
    ? {
        standardErrors: list('standardErrors', length),
        tValues: list('tValues', length),
        pValues: list('pValues', length),
      }
    : undefined;
  return new LinearRegressionTrainingSummary(
    { ...measures, devianceResiduals: list('devianceResiduals', 2) },
    list('objectiveHistory'),
    tests,
  );
}
