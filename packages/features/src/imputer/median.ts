import { addInto, numbersOf, type Partitions, type Task } from '@kindling-ml/core';
import type { GappyColumn } from './present-values.ts';
import type { ValueSummary } from './summarize.ts';

const BINS = 1024;

/** Where a median is known to lie: it has `rank` values before it among those from `min` to `max`. */
interface Bracket extends GappyColumn {
  min: number;
  max: number;
  rank: number;
}

/** Per bin of a bracket: how many values it holds, and the least and greatest. */
interface Histogram {
  readonly count: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

function histogramOf(values: Float64Array, { min: low, max: high, missingValue }: Bracket): Histogram {
  const count = new Float64Array(BINS);
  const min = new Float64Array(BINS).fill(Infinity);
  const max = new Float64Array(BINS).fill(-Infinity);
  const shrink = Number.isFinite(high - low) ? 1 : 0.5;
  const width = high * shrink - low * shrink;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    // One test, which nearly always goes the same way, in place of two that each fail half the time.
    const position = (value * shrink - low * shrink) / width;
    if (!(Math.abs(position - 0.5) <= 0.5) || value < low || value > high || value === missingValue) continue;
    const bin = Math.floor(position * (BINS - 1));
    count[bin]++;
    if (value < min[bin]) min[bin] = value;
    if (value > max[bin]) max[bin] = value;
  }
  return { count, min, max };
}

export const bracketHistograms: Task<readonly Bracket[], Histogram[]> = {
  name: 'bracketHistograms',
  run: (partition, brackets) =>
    brackets.map((bracket) => histogramOf(numbersOf(partition, bracket.name), bracket)),
  merge: (a, b) =>
    a.map(({ count, min, max }, i) => ({
      count: addInto(count, b[i].count),
      min: min.map((value, bin) => Math.min(value, b[i].min[bin])),
      max: max.map((value, bin) => Math.max(value, b[i].max[bin])),
    })),
};

function narrow(bracket: Bracket, { count, min, max }: Histogram): void {
  let bin = 0;
  while (bracket.rank >= count[bin]) bracket.rank -= count[bin++];
  [bracket.min, bracket.max] = [min[bin], max[bin]];
}

/**
 * Each column's lower median, exactly. Every pass narrows a bracket to one of its bins, until it holds a single
 * value: three or four passes for most data, with sums whose size does not grow with the rows.
 */
export async function medians(
  partitions: Partitions,
  columns: readonly GappyColumn[],
  summaries: readonly ValueSummary[],
): Promise<number[]> {
  const brackets = summaries.map(({ count, min, max }, i) => ({
    ...columns[i],
    min,
    max,
    rank: Math.floor((count - 1) / 2),
  }));
  for (;;) {
    const open = brackets.filter(({ min, max }) => min < max);
    if (open.length === 0) return brackets.map(({ min }) => min + 0);
    const histograms = await partitions.aggregate(bracketHistograms, open);
    open.forEach((bracket, i) => narrow(bracket, histograms[i]));
  }
}
