import { KindlingError, type Column, type Transformer } from '@kindling-ml/core';
import { cellAt, quote } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { pick } from './importance.ts';
import { Probe } from './probe.ts';
import { valuesOf, variableNamed, withValues, type Variable } from './variables.ts';

const SECONDS = 0.08;
const [LEAST_ROWS, MOST_ROWS] = [30, 500];
const MOST_STEPS = 20;
const MOST_LEVELS = 8;

export interface PartialDependence {
  readonly name: string;
  readonly kind: 'number' | 'date' | 'category';
  /** What the column was set to: ascending numbers, milliseconds since 1970, or the commonest categories. */
  readonly values: readonly (number | string)[];
  /** The mean prediction at each value. A classifier of many classes has a series for each of the six commonest. */
  readonly series: readonly { readonly name: string; readonly means: readonly number[] }[];
  /** What the means are, in words. */
  readonly outcome: string;
  /** Whether they lie between 0 and 1. */
  readonly isShare: boolean;
}

/** Rows that hold the values to try. Only values that occur are tried, so that the model accepts them. */
function gridOf(
  column: Column,
  numRows: number,
): { kind: PartialDependence['kind']; rows: number[] } | undefined {
  if (column.type === 'vector' || column.type === 'words') return undefined;
  const present = [...Array(numRows).keys()].filter((row) => cellAt(column, row) !== null);
  if (column.type === 'number' || column.type === 'date') {
    const { values } = column;
    present.sort((a, b) => values[a] - values[b]);
    const distinct = (rows: number[]): number[] =>
      rows.filter((row, i) => i === 0 || values[row] !== values[rows[i - 1]]);
    const quantiles = (rows: number[]): number[] =>
      rows.length <= MOST_STEPS
        ? rows
        : Array.from(
            { length: MOST_STEPS },
            (_, i) => rows[Math.floor(((i + 0.5) * rows.length) / MOST_STEPS)],
          );
    const [all, spaced] = [distinct(present), distinct(quantiles(present))];
    // A column that is nearly always one value has hardly any quantiles that differ.
    return {
      kind: column.type,
      rows: all.length <= MOST_STEPS || spaced.length < 4 ? quantiles(all) : spaced,
    };
  }
  const levels = new Map<unknown, { row: number; count: number }>();
  for (const row of present) {
    const level = levels.get(cellAt(column, row)) ?? { row, count: 0 };
    levels.set(cellAt(column, row), level);
    level.count++;
  }
  const isFreeText = levels.size > MOST_LEVELS && levels.size > 0.8 * present.length;
  const commonest = [...levels.values()].sort((a, b) => b.count - a.count).slice(0, MOST_LEVELS);
  return isFreeText ? undefined : { kind: 'category', rows: commonest.map(({ row }) => row) };
}

function outcomeOf({ columns, classNames, hasProbabilities }: Probe, classes: readonly number[]): string {
  if (columns.task === 'survival') return 'Typical predicted time';
  if (columns.task === 'regression') return `Predicted ${columns.outcome[0]}`;
  const what = classes.length === 1 ? `“${classNames[classes[0]]}”` : 'each class';
  return `${hasProbabilities ? 'Probability of' : 'Rows predicted as'} ${what}`;
}

/** Undefined for a variable that has no values to line up. */
export function dependenceOf(probe: Probe, variable: Variable): PartialDependence | undefined {
  const source = valuesOf(probe.table, variable);
  const grid = gridOf(source, probe.table.numRows);
  if (!grid || grid.rows.length < 2) return undefined;
  const { task, outcome } = probe.columns;
  const table = probe.sample(
    Math.max(LEAST_ROWS, Math.min(MOST_ROWS, Math.floor(probe.affordableRows(SECONDS) / MOST_STEPS))),
  );
  const classes = probe.featuredClasses();
  const meansAt = (row: number): number[] => {
    const scored = probe.score(
      withValues(table, variable, pick(source, Array<number>(table.numRows).fill(row))),
    );
    const [weights, predictions] = [probe.weights(scored), probe.numbers('predictionCol', scored)];
    const mean = (values: Float64Array): number =>
      values.reduce((sum, value, i) => sum + value * weights[i], 0) / weights.reduce((a, b) => a + b, 0);
    // Times are skewed, and a few long ones would rule their mean.
    if (task === 'survival') return [Math.exp(mean(predictions.map(Math.log)))];
    if (task === 'regression') return [mean(predictions)];
    return classes.map((label) =>
      mean(
        probe.hasProbabilities
          ? probe.classScores(label, scored)
          : predictions.map((each) => Number(each === label)),
      ),
    );
  };
  const means = grid.rows.map(meansAt);
  const names = task === 'classification' ? classes.map((label) => probe.classNames[label]) : [outcome[0]];
  return {
    name: variable.name,
    kind: grid.kind,
    values: grid.rows.map((row) => (grid.kind === 'category' ? String : Number)(cellAt(source, row))),
    series: names.map((name, i) => ({ name, means: means.map((each) => each[i]) })),
    outcome: outcomeOf(probe, classes),
    isShare: task === 'classification',
  };
}

/** A model's mean prediction for the rows of `data`, with one raw column set to each of its usual values in turn. */
export function partialDependence(model: Transformer, data: DataFrame, column: string): PartialDependence {
  const probe = new Probe(model, data);
  const dependence = dependenceOf(probe, variableNamed(probe, column));
  if (dependence) return dependence;
  throw new KindlingError(
    'COLUMN_TYPE',
    `Column ${quote(column)} has no values to line up. Choose one with at least two different numbers, dates or categories.`,
  );
}
