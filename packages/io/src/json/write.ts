import type { Cell, Table } from '@kindling-ml/core';
import { cellAt } from '@kindling-ml/core/internal';
import { formatDate } from '../cells/dates.ts';

/** JSON has no infinity, but every parser reads 1e999 as one. */
function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'null' : value > 0 ? '1e999' : '-1e999';
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return Object.is(value, -0) ? '-0' : String(value);
}

export function formatJsonCell(cell: Cell): string {
  if (typeof cell === 'number') return formatNumber(cell);
  if (cell instanceof Date) return `"${formatDate(cell.getTime())}"`;
  if (cell === null || typeof cell !== 'object' || Array.isArray(cell)) return JSON.stringify(cell);
  const values = `[${Array.from(cell.values, formatNumber).join(',')}]`;
  return 'indices' in cell
    ? `{"size":${cell.size},"indices":[${cell.indices.join(',')}],"values":${values}}`
    : values;
}

/** Each row as a JSON object. */
export function jsonRecords(table: Table): string[] {
  const members = Array.from(
    table.columns,
    ([name, column]) => [`${JSON.stringify(name)}:`, column] as const,
  );
  return Array.from(
    { length: table.numRows },
    (_, row) => `{${members.map(([key, column]) => key + formatJsonCell(cellAt(column, row))).join(',')}}`,
  );
}
