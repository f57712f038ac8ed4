import type { Table } from '@kindling-ml/core';
import { buffersOf } from '@kindling-ml/core/internal';
import { isUncut } from '../csv/uncut.ts';

/** How many of a table's rows hold about so many `values`, for a writer that takes a run of them at a time. */
export function rowsHolding({ columns, numRows }: Table, values: number): number {
  let count = 0;
  for (const column of columns.values())
    count += isUncut(column) ? numRows : buffersOf(column).reduce((sum, { length }) => sum + length, 0);
  return Math.ceil((numRows * values) / (count || 1));
}
