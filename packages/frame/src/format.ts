import { formatNumber, type Cell, type Table } from '@kindling-ml/core';
import { cellAt, formatTable } from '@kindling-ml/core/internal';

const WIDEST_CELL = 40;
const MOST_ENTRIES = 6;

function formatCell(cell: Cell): string {
  if (cell instanceof Date) return cell.toISOString().replace('T00:00:00.000Z', '');
  if (cell === null || typeof cell !== 'object') return String(cell);
  if (Array.isArray(cell)) return `[${cell.slice(0, WIDEST_CELL).join(', ')}]`;
  const entries = Array.from(
    cell.values.subarray(0, MOST_ENTRIES),
    (value, i) => ('indices' in cell ? `${cell.indices[i]}: ` : '') + formatNumber(value, 4),
  );
  if (cell.values.length > MOST_ENTRIES) entries.push('…');
  return 'indices' in cell ? `(${cell.size}) {${entries.join(', ')}}` : `[${entries.join(', ')}]`;
}

/** The first rows as an aligned table, with long cells cut short. */
export function formatRows(table: Table, limit: number): string {
  const shown = Math.max(0, Math.min(limit, table.numRows));
  const rows = Array.from({ length: shown }, (_, row) =>
    Array.from(table.columns.values(), (column) => {
      const cell = cellAt(column, row);
      if (typeof cell === 'number') return cell;
      const text = formatCell(cell);
      return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 1)}…` : text;
    }),
  );
  const rest = shown < table.numRows ? `\n(${shown} of ${table.numRows} rows)` : '';
  return formatTable([...table.columns.keys()], rows) + rest;
}
