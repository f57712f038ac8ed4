import type { Task } from '@kindling-ml/core';
import { presentValues, type GappyColumn } from './present-values.ts';

export interface ValueSummary {
  readonly count: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
}

function summarize(values: Float64Array): ValueSummary {
  let [mean, min, max] = [0, Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    mean += values[i];
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  const count = values.length;
  // Dividing first is less exact, but cannot overflow.
  mean = Number.isFinite(mean) ? mean / (count || 1) : values.reduce((sum, value) => sum + value / count, 0);
  return { count, mean: min === max ? min : mean, min, max };
}

function mergeSummaries(a: ValueSummary, b: ValueSummary): ValueSummary {
  const count = a.count + b.count;
  const mean = a.mean === b.mean ? a.mean : a.mean * (a.count / count) + b.mean * (b.count / count);
  return { count, mean, min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) };
}

/** The count, mean and range of each column's present values. */
export const summarizeValues: Task<readonly GappyColumn[], ValueSummary[]> = {
  name: 'summarizeValues',
  run: (partition, columns) => columns.map((column) => summarize(presentValues(partition, column))),
  merge: (a, b) => a.map((summary, i) => mergeSummaries(summary, b[i])),
};
