import { KindlingError } from '../errors.ts';
import { numbersOf, rowNumber } from '../table/access.ts';
import type { Table, VectorColumn } from '../table/column.ts';
import { quote } from '../text.ts';

/** Which values a column may hold. NaN and infinities are refused before the rule is asked. */
export interface ValueRule {
  accepts(value: number): boolean;
  /** A sentence that says what is expected, and how to get there. */
  readonly advice: string;
}

/** The most classes that a classifier takes. More than this means that the label is not a class. */
export const MOST_CLASSES = 100_000;

export const REAL_LABELS: ValueRule = {
  accepts: () => true,
  advice: 'A label must be a finite number: correct the row, or filter it out.',
};

export const CLASS_LABELS: ValueRule = {
  accepts: (label) => Number.isInteger(label) && label >= 0 && label < MOST_CLASSES,
  advice: `Classes are numbered 0, 1, 2… below ${MOST_CLASSES}. Index other labels with StringIndexer, or use a regressor.`,
};

const WEIGHTS: ValueRule = {
  accepts: (weight) => weight >= 0,
  advice: 'A weight must be a finite number, 0 or more: correct the row, or filter it out.',
};

const OFFSETS: ValueRule = {
  accepts: () => true,
  advice:
    'An offset must be a finite number. If it is the log of an exposure, filter out the rows with none.',
};

function inWords(value: number): string {
  return Number.isNaN(value) ? 'a missing value (NaN)' : `the value ${value}`;
}

/** A numeric column's values, after checking each against a rule. */
export function checkedNumbers(
  table: Table,
  name: string,
  rule: ValueRule,
  code: string = 'INVALID_VALUE',
): Float64Array {
  const values = numbersOf(table, name);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value - value === 0 && rule.accepts(value)) continue;
    throw new KindlingError(
      code,
      `Column ${quote(name)} has ${inWords(value)} in row ${rowNumber(table, row)}. ${rule.advice}`,
    );
  }
  return values;
}

export function checkedLabels(table: Table, labelCol: string, rule: ValueRule): Float64Array {
  return checkedNumbers(table, labelCol, rule, 'INVALID_LABEL');
}

/** The row weights, checked; undefined when there is no weight column. */
export function checkedWeights(table: Table, weightCol: string | undefined): Float64Array | undefined {
  return weightCol ? checkedNumbers(table, weightCol, WEIGHTS, 'INVALID_WEIGHT') : undefined;
}

/** What each row adds to a linear predictor, checked; undefined when there is no offset column. */
export function checkedOffsets(table: Table, offsetCol: string | undefined): Float64Array | undefined {
  return offsetCol ? checkedNumbers(table, offsetCol, OFFSETS) : undefined;
}

/** Refuses a fit in which no row counts. */
export function requireWeight(weightSum: number, weightCol: string | undefined): void {
  if (weightSum > 0) return;
  throw new KindlingError(
    'INVALID_WEIGHT',
    `Column ${quote(weightCol)} is 0 in every row. At least one row must have a positive weight.`,
  );
}

/** The error for the entry at `position` of `features.values`, which names its row and its original column. */
export function invalidFeature(
  table: Table,
  name: string,
  features: VectorColumn,
  position: number,
  advice: string,
): KindlingError {
  const isDense = features.layout === 'dense';
  const row = isDense
    ? Math.floor(position / features.size)
    : features.offsets.findIndex((offset) => offset > position) - 1;
  const index = isDense ? position % features.size : features.indices[position];
  const featureName = features.metadata?.featureNames?.[index];
  const feature =
    featureName === undefined ? `index ${index}` : `feature ${quote(featureName)} (index ${index})`;
  const place = featureName === name ? '' : `, at ${feature}`;
  return new KindlingError(
    'INVALID_FEATURE',
    `Column ${quote(name)} has ${inWords(features.values[position])} in row ${rowNumber(table, row)}${place}. ${advice}`,
  );
}

/**
 * Refuses the first infinite or (unless `allowMissing`) NaN feature. A trainer whose first pass sums the
 * features need only call this when a sum is not finite.
 */
export function checkFeatures(
  table: Table,
  name: string,
  features: VectorColumn,
  allowMissing: boolean = false,
): void {
  const { values } = features;
  for (let position = 0; position < values.length; position++) {
    const value = values[position];
    // Neither test branches on whether a value is missing, which would often be guessed wrongly.
    if (allowMissing ? !(Math.abs(value) > Number.MAX_VALUE) : value - value === 0) continue;
    const advice = Number.isNaN(value)
      ? 'Fill missing values with Imputer, or filter those rows out.'
      : 'Features must be finite: correct the row, or filter it out.';
    throw invalidFeature(table, name, features, position, advice);
  }
}
