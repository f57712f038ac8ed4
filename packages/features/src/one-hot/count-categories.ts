import { numbersOf, type Table, type Task } from '@kindling-ml/core';
import { invalidCell } from '../columns/invalid-rows.ts';
import { MOST_CATEGORIES } from './encode.ts';

function categoryCount(table: Table, name: string): number {
  const indices = numbersOf(table, name);
  let largest = -1;
  for (let row = 0; row < indices.length; row++) {
    const index = indices[row];
    if (Number.isNaN(index)) continue;
    if (!Number.isInteger(index) || index < 0 || index >= MOST_CATEGORIES) {
      const advice = `Categories are numbered 0, 1, 2… below ${MOST_CATEGORIES}. Index other values with StringIndexer.`;
      throw invalidCell(table, name, row, index, advice);
    }
    if (index > largest) largest = index;
  }
  return largest + 1;
}

/** One more than the largest index in each of the named columns. */
export const countCategories: Task<readonly string[], number[]> = {
  name: 'countCategories',
  run: (partition, names) => names.map((name) => categoryCount(partition, name)),
  merge: (a, b) => a.map((count, i) => Math.max(count, b[i])),
};
