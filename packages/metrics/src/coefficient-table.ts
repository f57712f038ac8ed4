import { formatNumber, type SavedState } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';

/** One coefficient. What a fit cannot give is left out; NaN prints as NA, as for an aliased column. */
export interface CoefficientRow {
  readonly name: string;
  readonly estimate: number;
  readonly standardError?: number;
  /** The estimate over its standard error. */
  readonly statistic?: number;
  /** Two-sided. */
  readonly pValue?: number;
  /** The ends of the confidence interval. */
  readonly lower?: number;
  readonly upper?: number;
}

/** Coefficients as plain data, which saves as it is. `coefficientTable`, in the distributions entry, makes one. */
export interface CoefficientTable {
  readonly rows: readonly CoefficientRow[];
  /** What the statistic is. Default t. */
  readonly test?: 't' | 'z';
  /** The level of the intervals. Default 0.95. */
  readonly confidenceLevel?: number;
}

const OPTIONAL_FIELDS = ['standardError', 'statistic', 'pValue', 'lower', 'upper'] as const;
/** R prints no p value below the spacing of doubles. */
const LEAST_PRINTED_P = 2e-16;

function stars(p: number = NaN): string {
  return p < 0.001 ? '***' : p < 0.01 ? '**' : p < 0.05 ? '*' : p < 0.1 ? '.' : '';
}

function formatCell(field: string, value: number = NaN): string {
  if (Number.isNaN(value)) return 'NA';
  if (field === 'pValue') return value < LEAST_PRINTED_P ? `<${LEAST_PRINTED_P}` : formatNumber(value, 3);
  return field === 'statistic' && Math.abs(value) < 1e6 ? value.toFixed(3) : formatNumber(value);
}

/** An aligned table as R's `summary` prints it, without the columns that no row has. */
export function formatCoefficientTable({
  rows,
  test = 't',
  confidenceLevel = 0.95,
}: CoefficientTable): string {
  const headings = {
    estimate: 'Estimate',
    standardError: 'Std. Error',
    statistic: `${test} value`,
    lower: `${formatNumber(50 - 50 * confidenceLevel)} %`,
    upper: `${formatNumber(50 + 50 * confidenceLevel)} %`,
    pValue: `Pr(>|${test}|)`,
  };
  const fields = (Object.keys(headings) as (keyof typeof headings)[]).filter((field) =>
    rows.some((row) => row[field] !== undefined),
  );
  const table = formatTable(
    ['', ...fields.map((field) => headings[field]), ''],
    rows.map((row) => [row.name, ...fields.map((field) => formatCell(field, row[field])), stars(row.pValue)]),
    fields.map((_, column) => column + 1),
  );
  return rows.some((row) => stars(row.pValue))
    ? `${table}\n---\nSignif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1`
    : table;
}

/** Reads back a table that was kept in a model's state. */
export function restoreCoefficientTable(saved: SavedState): CoefficientTable {
  const rows = saved.objects('rows').map((row) => ({
    name: row.string('name'),
    estimate: row.number('estimate', { nonFinite: true }),
    ...Object.fromEntries(
      OPTIONAL_FIELDS.filter((field) => row.has(field)).map((field) => [
        field,
        row.number(field, { nonFinite: true }),
      ]),
    ),
  }));
  return {
    rows,
    test: saved.has('test') ? saved.string('test', ['t', 'z'] as const) : undefined,
    confidenceLevel: saved.has('confidenceLevel')
      ? saved.number('confidenceLevel', { min: 0, max: 1 })
      : undefined,
  };
}
