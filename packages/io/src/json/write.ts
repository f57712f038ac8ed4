import type { Cell, DenseColumn, Table } from '@kindling-ml/core';
import { cellAt } from '@kindling-ml/core/internal';
import { formatShortest, type TextBuffer } from '../bytes/text-buffer.ts';
import { formatDate } from '../cells/dates.ts';

const COMMA = 44;

/** JSON has no infinity, but every parser reads 1e999 as one. */
function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'null' : value > 0 ? '1e999' : '-1e999';
  return formatShortest(value);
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

function addNumber(buffer: TextBuffer, value: number): void {
  if (Number.isFinite(value)) buffer.addNumber(value);
  else buffer.addText(formatNumber(value));
}

/** Adds one row of a dense column as a JSON list. */
export function addDenseRow(buffer: TextBuffer, { values, size }: DenseColumn, row: number): void {
  buffer.addText('[');
  for (let j = 0; j < size; j++) {
    if (j > 0) buffer.addByte(COMMA);
    addNumber(buffer, values[row * size + j]);
  }
  buffer.addText(']');
}

/** Adds one row as a JSON object. */
export function recordWriter(buffer: TextBuffer, { columns }: Table): (row: number) => void {
  const members = Array.from(columns, ([name, column], j) => ({
    key: `${j > 0 ? ',' : ''}${JSON.stringify(name)}:`,
    column,
  }));
  return (row) => {
    buffer.addText('{');
    for (const { key, column } of members) {
      buffer.addText(key);
      if (column.type === 'number') addNumber(buffer, column.values[row]);
      else if (column.type === 'vector' && column.layout === 'dense') addDenseRow(buffer, column, row);
      else buffer.addText(formatJsonCell(cellAt(column, row)));
    }
    buffer.addText('}');
  };
}
