import { KindlingError, rowNumber, type Table } from '@kindling-ml/core';
import { filterRows, quote } from '@kindling-ml/core/internal';

/** The error for a cell that a stage cannot take. A `value` of null or NaN is a missing one. */
export function invalidCell(
  table: Table,
  name: string,
  row: number,
  value: string | number | null,
  advice: string,
): KindlingError {
  const found = value === null || Number.isNaN(value) ? 'a missing value' : `the value ${quote(value)}`;
  return new KindlingError(
    'INVALID_VALUE',
    `Column ${quote(name)} has ${found} in row ${rowNumber(table, row)}. ${advice}`,
  );
}

/** The first row that holds NaN, or -1. */
export function firstMissing(values: Float64Array): number {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) return row;
  return -1;
}

/** The table without the rows in which any of `columns` holds NaN. */
export function skipMissing(table: Table, columns: readonly Float64Array[]): Table {
  const gappy = columns.filter((values) => firstMissing(values) >= 0);
  if (gappy.length === 0) return table;
  return filterRows(table, (row) => gappy.every((values) => !Number.isNaN(values[row])));
}
