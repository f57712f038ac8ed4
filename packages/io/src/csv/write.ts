import type { Column, Table } from '@kindling-ml/core';
import { cellAt } from '@kindling-ml/core/internal';
import { formatDate } from '../cells/dates.ts';
import { readNumber } from '../cells/numbers.ts';
import { formatJsonCell } from '../json/write.ts';

export interface WriteCsvOptions {
  /** Default ',', or a tab for a path that ends in `.tsv`. */
  readonly delimiter?: string;
  /** Whether the first line names the columns. Default true. */
  readonly header?: boolean;
  /**
   * Whether text that a spreadsheet would run, such as `=SUM(A1)` or `@cmd`, gets an apostrophe in front.
   * Numbers such as -5 stay as they are, also in a column of text. Default false.
   */
  readonly escapeFormulas?: boolean;
}

/** The shortest text that reads back as the same number. A large one has an exponent, or it would pass for an id. */
export function formatCsvNumber(value: number): string {
  if (Number.isNaN(value)) return '';
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return Object.is(value, -0) ? '-0' : String(value);
}

/** A cell in quotes if it needs them. Every usual delimiter counts, since readers guess which is in use. */
export function quoteCell(text: string, delimiter: string): string {
  const isPlain = !/["\r\n\t;|]|^\s|\s$/.test(text) && !text.includes(delimiter);
  return isPlain ? text : `"${text.replaceAll('"', '""')}"`;
}

function escapeFormula(text: string): string {
  const trimmed = text.trim();
  const isFormula = /^[\t\r]/.test(text) || (/^[-+=@＝＋－＠]./s.test(trimmed) && !readNumber(trimmed));
  return isFormula ? `'${text}` : text;
}

function textFormatter({ delimiter = ',', escapeFormulas }: WriteCsvOptions): (text: string) => string {
  return (text) => quoteCell(escapeFormulas ? escapeFormula(text) : text, delimiter);
}

function cellFormatter(column: Column, options: WriteCsvOptions): (row: number) => string {
  const formatText = textFormatter(options);
  switch (column.type) {
    case 'number':
      return (row) => formatCsvNumber(column.values[row]);
    case 'boolean':
      return (row) => String(cellAt(column, row) ?? '');
    case 'date':
      return (row) => (Number.isNaN(column.values[row]) ? '' : formatText(formatDate(column.values[row])));
    case 'string': {
      const formatted = new Map<number, string>([[-1, '']]);
      return (row) => {
        const code = column.codes[row];
        return (
          formatted.get(code) ??
          (formatted.set(code, formatText(column.dictionary[code])).get(code) as string)
        );
      };
    }
    default:
      return (row) => formatText(formatJsonCell(cellAt(column, row)));
  }
}

export function csvHeader(names: readonly string[], options: WriteCsvOptions): string {
  return options.header === false
    ? ''
    : `${names.map(textFormatter(options)).join(options.delimiter ?? ',')}\n`;
}

export function csvRows(table: Table, options: WriteCsvOptions): string {
  const { delimiter = ',' } = options;
  const formatters = Array.from(table.columns.values(), (column) => cellFormatter(column, options));
  let text = '';
  for (let row = 0; row < table.numRows; row++) {
    const cells = formatters.map((format) => format(row));
    // Readers pass over a row that has nothing in it, and over an empty cell between spaces.
    if (!cells.some(Boolean)) cells[0] = '""';
    text += `${(delimiter === ' ' ? cells.map((cell) => cell || '""') : cells).join(delimiter)}\n`;
  }
  return text;
}
