import { formatNumber, type SavedState } from '@kindling-ml/core';
import {
  coefficientColumns,
  formatFindings,
  restoreFitRecord,
  type FitRecord,
} from '@kindling-ml/metrics/internal';

/** How well a generalised linear model describes some rows. */
export interface GeneralizedLinearRegressionMeasures {
  /** The rows of positive weight. */
  readonly numInstances: number;
  /** How many coefficients were estimated, the intercept among them. */
  readonly rank: number;
  readonly deviance: number;
  readonly residualDegreeOfFreedom: number;
  /** The deviance with only the intercept and the offset, where the model has them. */
  readonly nullDeviance: number;
  readonly residualDegreeOfFreedomNull: number;
  /** 1 for the binomial and Poisson families, and otherwise Pearson's estimate. */
  readonly dispersion: number;
  /** The tweedie family has none. */
  readonly aic?: number;
}

/** What a model keeps of its fit. */
export interface GlmStatistics extends FitRecord, GeneralizedLinearRegressionMeasures {}

/** A fit's statistics. The arrays end with the intercept, and are undefined after a fit by L-BFGS. */
export interface GeneralizedLinearRegressionSummary extends GlmStatistics {
  readonly solver: 'irls' | 'l-bfgs';
  /** Spark's other name for `residualDegreeOfFreedom`. */
  readonly degreesOfFreedom: number;
  readonly coefficientStandardErrors?: readonly number[];
  /** z values, for the binomial and Poisson families. */
  readonly tValues?: readonly number[];
  readonly pValues?: readonly number[];
  /** Wald intervals at 95%. */
  readonly confidenceIntervals?: readonly (readonly [lower: number, upper: number])[];
}

export function summaryOf(
  statistics: GlmStatistics,
  numFeatures: number,
): GeneralizedLinearRegressionSummary {
  const { coefficientTable, residualDegreeOfFreedom: degreesOfFreedom } = statistics;
  const { statistics: tValues, ...columns } = coefficientColumns(coefficientTable, numFeatures);
  const solver = coefficientTable ? 'irls' : 'l-bfgs';
  return Object.freeze({ ...statistics, ...columns, tValues, solver, degreesOfFreedom });
}

export function restoreStatistics(saved: SavedState): GlmStatistics {
  const count = (key: string): number => saved.integer(key, { min: 0 });
  const measure = (key: string): number => saved.number(key, { nonFinite: true });
  return {
    ...restoreFitRecord(saved),
    nullDeviance: measure('nullDeviance'),
    rank: count('rank'),
    residualDegreeOfFreedom: count('residualDegreeOfFreedom'),
    residualDegreeOfFreedomNull: count('residualDegreeOfFreedomNull'),
    deviance: measure('deviance'),
    dispersion: measure('dispersion'),
    aic: saved.has('aic') ? measure('aic') : undefined,
  };
}

/** The lines that R prints below the coefficients. */
export function formatStatistics(statistics: GlmStatistics, family: string): string[] {
  const { aic } = statistics;
  const deviances = [statistics.nullDeviance, statistics.deviance].map((value) => formatNumber(value));
  const width = Math.max(...deviances.map((text) => text.length));
  const [before, after] = deviances.map((text) => text.padStart(width));
  return [
    '',
    `(Dispersion parameter for ${family} family taken to be ${formatNumber(statistics.dispersion)})`,
    '',
    `    Null deviance: ${before}  on ${statistics.residualDegreeOfFreedomNull} degrees of freedom`,
    `Residual deviance: ${after}  on ${statistics.residualDegreeOfFreedom} degrees of freedom`,
    `AIC: ${aic === undefined ? 'NA' : formatNumber(aic)}`,
    ...formatFindings(statistics),
  ];
}
