import { formatNumber, type SavedState } from '@kindling-ml/core';
import {
  coefficientColumns,
  formatFindings,
  restoreFitRecord,
  type FitRecord,
} from '@kindling-ml/metrics/internal';

/** What a model keeps of its fit. */
export interface AftStatistics extends FitRecord {
  /** The rows of positive weight whose event happened. */
  readonly numEvents: number;
  readonly logLikelihood: number;
  /** With an intercept and no features. */
  readonly nullLogLikelihood: number;
  readonly aic: number;
  /** The χ² test of all the features together. Only a model with an intercept and a feature has one. */
  readonly likelihoodRatio?: {
    readonly statistic: number;
    readonly degreesOfFreedom: number;
    readonly pValue: number;
  };
}

/**
 * A fit's statistics. The arrays hold the features, the intercept and then the log of the scale, unless the
 * distribution fixes it. They are undefined for a model of more than 1,024 features.
 */
export interface AFTSurvivalRegressionSummary extends AftStatistics {
  readonly coefficientStandardErrors?: readonly number[];
  readonly zValues?: readonly number[];
  readonly pValues?: readonly number[];
  /** Wald intervals at 95%. */
  readonly confidenceIntervals?: readonly (readonly [lower: number, upper: number])[];
}

export function summaryOf(statistics: AftStatistics, numFeatures: number): AFTSurvivalRegressionSummary {
  const { statistics: zValues, ...columns } = coefficientColumns(statistics.coefficientTable, numFeatures);
  return Object.freeze({ ...statistics, ...columns, zValues });
}

export function restoreStatistics(saved: SavedState): AftStatistics {
  const anyNumber = { nonFinite: true };
  const test = saved.has('likelihoodRatio') ? saved.object('likelihoodRatio') : undefined;
  return {
    ...restoreFitRecord(saved),
    numEvents: saved.integer('numEvents', { min: 0 }),
    logLikelihood: saved.number('logLikelihood', anyNumber),
    nullLogLikelihood: saved.number('nullLogLikelihood', anyNumber),
    aic: saved.number('aic', anyNumber),
    likelihoodRatio: test && {
      statistic: test.number('statistic', anyNumber),
      degreesOfFreedom: test.integer('degreesOfFreedom', { min: 1 }),
      pValue: test.number('pValue', anyNumber),
    },
  };
}

/** The lines that R prints below the coefficients and the scale. */
export function formatStatistics(statistics: AftStatistics): string[] {
  const { logLikelihood, nullLogLikelihood, likelihoodRatio: test } = statistics;
  return [
    `Log-likelihood: ${formatNumber(logLikelihood)}  (intercept only: ${formatNumber(nullLogLikelihood)})`,
    ...(test
      ? [
          `Chi-squared: ${formatNumber(test.statistic, 4)} on ${test.degreesOfFreedom} degrees of freedom, p = ${formatNumber(test.pValue, 3)}`,
        ]
      : []),
    `AIC: ${formatNumber(statistics.aic)}`,
    `Rows: ${statistics.numInstances}, events: ${statistics.numEvents}`,
    ...formatFindings(statistics),
  ];
}
