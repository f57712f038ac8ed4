import type { Cell, DataFrame, Field } from 'kindling-ml';

const PREVIEW_ROWS = 10;
const PREVIEW_COLUMNS = 50;
const LONGEST_PREVIEW_CELL = 80;

/** What the page shows of a table. */
export interface TableView {
  readonly numRows: number;
  readonly columns: readonly Pick<Field, 'name' | 'type'>[];
  /** The first cells of the first rows. */
  readonly preview: readonly (readonly string[])[];
}

/** A cell as text. That of a number, word, date or boolean reads back as the same value. */
export function cellText(cell: Cell): string {
  if (cell === null || Number.isNaN(cell)) return '';
  if (cell instanceof Date) return cell.toISOString().replace('T00:00:00.000Z', '');
  if (Array.isArray(cell)) return cell.join(' ');
  return typeof cell === 'object' && 'size' in cell ? `${cell.size} numbers` : String(cell);
}

export function viewOf(data: DataFrame): TableView {
  const shown = data.columns.slice(0, PREVIEW_COLUMNS);
  const rows = data.select(shown).slice(0, PREVIEW_ROWS).toRows();
  const shortened = (text: string): string =>
    text.length > LONGEST_PREVIEW_CELL ? `${text.slice(0, LONGEST_PREVIEW_CELL)}…` : text;
  return {
    numRows: data.numRows,
    columns: data.schema.map(({ name, type }) => ({ name, type })),
    preview: rows.map((row) => shown.map((name) => shortened(cellText(row[name])))),
  };
}
