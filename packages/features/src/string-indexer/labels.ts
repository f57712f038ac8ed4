import { requireColumn, type NumericColumn, type StringColumn, type Table } from '@kindling-ml/core';
import { wrongColumnType } from '@kindling-ml/core/internal';

/** A column whose cells can be read as labels. */
export type LabelColumn = NumericColumn | StringColumn;

export function labelColumnOf(table: Table, name: string): LabelColumn {
  const column = requireColumn(table, name);
  if (column.type !== 'vector' && column.type !== 'words') return column;
  throw wrongColumnType(name, column.type, 'text, numbers, booleans or dates');
}

/** The text by which a number, boolean or date is known as a label. */
export function labelOf(type: NumericColumn['type'], value: number): string {
  if (type === 'number') return String(value);
  if (type === 'boolean') return String(value !== 0);
  return new Date(value).toJSON()?.replace('T00:00:00.000Z', '') ?? String(value);
}

/** A cell as a label; null if it is missing. */
export function labelAt(column: LabelColumn, row: number): string | null {
  if (column.type === 'string') return column.dictionary[column.codes[row]] ?? null;
  return Number.isNaN(column.values[row]) ? null : labelOf(column.type, column.values[row]);
}

/** The value that a label spells, or NaN. */
export function valueOf(type: NumericColumn['type'], label: string): number {
  if (type === 'number') return /^\s*$|^\s*0[box]/i.test(label) ? NaN : Number(label);
  if (type === 'boolean') return /^true$/i.test(label) ? 1 : /^false$/i.test(label) ? 0 : NaN;
  return /^([+-]\d\d)?\d{4}-\d\d-\d\d(T.*Z)?$/.test(label) ? Date.parse(label) : NaN;
}
