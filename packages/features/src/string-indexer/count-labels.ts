import type { Task } from '@kindling-ml/core';
import { labelColumnOf, labelOf, type LabelColumn } from './labels.ts';

export type LabelCounts = Map<string, number>;

function add<Key>(counts: Map<Key, number>, key: Key, count: number): void {
  counts.set(key, (counts.get(key) ?? 0) + count);
}

export function countColumn(column: LabelColumn): LabelCounts {
  const counts: LabelCounts = new Map();
  if (column.type === 'string') {
    const { codes, dictionary } = column;
    const byCode = new Uint32Array(dictionary.length);
    for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) byCode[codes[row]]++;
    byCode.forEach((count, code) => count > 0 && add(counts, dictionary[code], count));
    return counts;
  }
  const { type, values } = column;
  const byValue = new Map<number, number>();
  for (let row = 0; row < values.length; row++) add(byValue, values[row], 1);
  byValue.delete(NaN);
  for (const [value, count] of byValue) add(counts, labelOf(type, value), count);
  return counts;
}

export function mergeCounts(a: LabelCounts[], b: LabelCounts[]): LabelCounts[] {
  b.forEach((counts, i) => counts.forEach((count, label) => add(a[i], label, count)));
  return a;
}

/** How many rows hold each label, for each of the named columns. */
export const countLabels: Task<readonly string[], LabelCounts[]> = {
  name: 'countLabels',
  run: (partition, names) => names.map((name) => countColumn(labelColumnOf(partition, name))),
  merge: mergeCounts,
};
