import type { SavedState } from '@kindling-ml/core';
import { quoteList } from '@kindling-ml/core/internal';
import {
  formatCoefficientTable,
  restoreCoefficientTable,
  type CoefficientTable,
} from './coefficient-table.ts';

/** What every model that is fitted by maximum likelihood keeps of its fit. */
export interface FitRecord {
  readonly labelName: string;
  /** The rows of positive weight. */
  readonly numInstances: number;
  readonly numIterations: number;
  /** Features that are constant or depend on earlier ones. Their coefficients are 0, and their tests NaN. */
  readonly aliasedFeatures: readonly string[];
  /** Features that separate the rows perfectly, so that their coefficients have no finite best value. */
  readonly separatingFeatures: readonly string[];
  /** R's table, the intercept first. A fit by L-BFGS has none. */
  readonly coefficientTable?: CoefficientTable;
}

/** A table's columns in Spark's order: the features, then the intercept, then any further rows. */
export interface CoefficientColumns {
  readonly coefficientStandardErrors?: readonly number[];
  readonly statistics?: readonly number[];
  readonly pValues?: readonly number[];
  readonly confidenceIntervals?: readonly (readonly [lower: number, upper: number])[];
}

export const INTERCEPT_NAME: string = '(Intercept)';
const MOST_ESTIMATES_SHOWN = 200;

export function restoreFitRecord(saved: SavedState): FitRecord {
  return {
    labelName: saved.string('labelName'),
    numInstances: saved.integer('numInstances', { min: 0 }),
    numIterations: saved.integer('numIterations', { min: 0 }),
    aliasedFeatures: saved.strings('aliasedFeatures'),
    separatingFeatures: saved.strings('separatingFeatures'),
    coefficientTable: saved.has('coefficientTable')
      ? restoreCoefficientTable(saved.object('coefficientTable'))
      : undefined,
  };
}

export function coefficientColumns(
  table: CoefficientTable | undefined,
  numFeatures: number,
): CoefficientColumns {
  if (!table) return {};
  const rows = [...table.rows];
  if (rows[0]?.name === INTERCEPT_NAME) rows.splice(numFeatures, 0, ...rows.splice(0, 1));
  return {
    coefficientStandardErrors: rows.map((row) => row.standardError ?? NaN),
    statistics: rows.map((row) => row.statistic ?? NaN),
    pValues: rows.map((row) => row.pValue ?? NaN),
    confidenceIntervals: rows.map((row) => [row.lower ?? NaN, row.upper ?? NaN]),
  };
}

/** The table of a model that has no standard errors. Of very many features it shows the largest. */
export function formatEstimates(
  coefficients: Float64Array,
  intercept: number | undefined,
  nameOf: (feature: number) => string,
): string {
  const bySize = [...coefficients.keys()].sort(
    (a, b) => Math.abs(coefficients[b]) - Math.abs(coefficients[a]),
  );
  const shown = bySize.slice(0, MOST_ESTIMATES_SHOWN).sort((a, b) => a - b);
  const rows = shown.map((j) => ({ name: nameOf(j), estimate: coefficients[j] }));
  if (intercept !== undefined) rows.unshift({ name: INTERCEPT_NAME, estimate: intercept });
  const note = `\nThese are the ${shown.length} largest of ${coefficients.length} features.`;
  return formatCoefficientTable({ rows }) + (shown.length < coefficients.length ? note : '');
}

/** The closing lines of a summary: how the fit went, and what a reader of its table must know. */
export function formatFindings(record: FitRecord): string[] {
  const { aliasedFeatures, separatingFeatures } = record;
  const lines = ['', `Number of iterations: ${record.numIterations}`];
  if (!record.coefficientTable) lines.push('A fit by L-BFGS has no standard errors, tests or intervals.');
  if (aliasedFeatures.length > 0)
    lines.push(`Not defined because of singularities: ${quoteList(aliasedFeatures)}`);
  if (separatingFeatures.length > 0) lines.push(`Perfect separation by: ${quoteList(separatingFeatures)}`);
  return lines;
}
