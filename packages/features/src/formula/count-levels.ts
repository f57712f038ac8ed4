import { requireColumn, type Column, type Table, type Task } from '@kindling-ml/core';
import { filterRows } from '@kindling-ml/core/internal';
import { firstMissing } from '../columns/invalid-rows.ts';
import { countColumn, mergeCounts, type LabelCounts } from '../string-indexer/count-labels.ts';
import { labelColumnOf } from '../string-indexer/labels.ts';

/** A column whose levels to count, among the rows in which the `complete` columns all have a value. */
export interface LevelRequest {
  readonly name: string;
  readonly complete: readonly string[];
}

/** A test for a column's missing cells; undefined if it has none. */
function gapTest(column: Column): ((row: number) => boolean) | undefined {
  if (column.type === 'vector' || column.type === 'words') return undefined;
  if (column.type === 'string') return column.codes.includes(-1) ? (row) => column.codes[row] < 0 : undefined;
  return firstMissing(column.values) < 0 ? undefined : (row) => Number.isNaN(column.values[row]);
}

export const countLevels: Task<readonly LevelRequest[], LabelCounts[]> = {
  name: 'countLevels',
  run(partition, requests) {
    const checked = new Set(requests.flatMap(({ complete }) => complete));
    const gapTests = new Map([...checked].map((name) => [name, gapTest(requireColumn(partition, name))]));
    return requests.map(({ name, complete }) => {
      const tests = complete.flatMap((other) => gapTests.get(other) ?? []);
      const alone: Table = { ...partition, columns: new Map([[name, requireColumn(partition, name)]]) };
      const kept =
        tests.length > 0 ? filterRows(alone, (row) => !tests.some((isMissing) => isMissing(row))) : alone;
      return countColumn(labelColumnOf(kept, name));
    });
  },
  merge: mergeCounts,
};
