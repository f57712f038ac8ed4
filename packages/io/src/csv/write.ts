import type { Column, Table } from '@kindling-ml/core';
import { cellAt } from '@kindling-ml/core/internal';
import { stopsOf, type TextBuffer } from '../bytes/text-buffer.ts';
import { LINE_FEED } from '../bytes/text.ts';
import { formatDate } from '../cells/dates.ts';
import { isNegativeDecimal, readNumber } from '../cells/numbers.ts';
import { addDenseRow, formatJsonCell } from '../json/write.ts';
import { isUncut } from './uncut.ts';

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

/** Every usual delimiter counts, since readers guess which is in use. */
const QUOTED = /["\r\n\t;|]/;
const SPACE = 32;

/** A cell in quotes if it needs them. */
export function quoteCell(text: string, delimiter: string): string {
  const isPlain = !QUOTED.test(text) && text.trim() === text && !text.includes(delimiter);
  return isPlain ? text : `"${text.replaceAll('"', '""')}"`;
}

function escapeFormula(text: string): string {
  const trimmed = text.trim();
  const isFormula = /^[\t\r]/.test(text) || (/^[-+=@＝＋－＠]./s.test(trimmed) && !readNumber(trimmed));
  return isFormula ? `'${text}` : text;
}

/** Writes rows as delimited text. */
export class CsvWriter {
  readonly #buffer: TextBuffer;
  readonly #delimiter: string;
  readonly #escapesFormulas: boolean;
  /** The characters that may call for quotes anywhere in a cell, and those that may call for more at its start. */
  readonly #stops: Uint8Array = stopsOf(QUOTED);
  readonly #firstStops: Uint8Array;

  constructor(buffer: TextBuffer, { delimiter = ',', escapeFormulas = false }: WriteCsvOptions) {
    this.#buffer = buffer;
    this.#delimiter = delimiter;
    this.#escapesFormulas = escapeFormulas;
    this.#stops[delimiter.charCodeAt(0)] = 1;
    this.#firstStops = stopsOf(escapeFormulas ? /[\s\-+=@]/ : /\s/);
  }

  addHeader(names: readonly string[]): void {
    this.#buffer.addText(`${names.map((name) => this.#formatted(name)).join(this.#delimiter)}\n`);
  }

  addRows({ columns }: Table, firstRow: number, endRow: number): void {
    const buffer = this.#buffer;
    const writers = Array.from(columns.values(), (column) => this.#cellWriter(column));
    const delimiter = this.#delimiter.charCodeAt(0);
    for (let row = firstRow; row < endRow; row++) {
      const rowStart = buffer.length;
      for (let j = 0; j < writers.length; j++) {
        if (j > 0) buffer.addByte(delimiter);
        const start = buffer.length;
        writers[j](row);
        // Readers pass over an empty cell between spaces, and over a row that has nothing in it.
        if (delimiter === SPACE && buffer.length === start) buffer.addText('""');
      }
      const delimiters = Math.max(0, writers.length - 1);
      if (buffer.length - rowStart === delimiters) {
        buffer.length = rowStart;
        buffer.addText(`""${this.#delimiter.repeat(delimiters)}`);
      }
      buffer.addByte(LINE_FEED);
    }
  }

  #formatted(text: string): string {
    return quoteCell(this.#escapesFormulas ? escapeFormula(text) : text, this.#delimiter);
  }

  /** Takes back the plain text from `start` on, unless its ends show at a glance that it can stand as it is. */
  #stands(start: number): boolean {
    const { bytes, length: end } = this.#buffer;
    if (start === end) return true;
    if (bytes[end - 1] > SPACE && (!this.#firstStops[bytes[start]] || isNegativeDecimal(bytes, start, end)))
      return true;
    this.#buffer.length = start;
    return false;
  }

  #addedPlain(text: string): boolean {
    const start = this.#buffer.length;
    return this.#buffer.addPlain(text, this.#stops) && this.#stands(start);
  }

  #addText(text: string): void {
    if (!this.#addedPlain(text)) this.#buffer.addText(this.#formatted(text));
  }

  #cellWriter(column: Column): (row: number) => void {
    const buffer = this.#buffer;
    if (column.type === 'vector' && column.layout === 'dense') {
      const mark = (column.size > 1 ? '[,]' : '[]').includes(this.#delimiter) ? '"' : '';
      return (row) => {
        buffer.addText(mark);
        addDenseRow(buffer, column, row);
        buffer.addText(mark);
      };
    }
    if (column.type === 'vector' || column.type === 'words')
      return (row) => this.#addText(formatJsonCell(cellAt(column, row)));
    if (isUncut(column)) {
      return (row) => {
        const start = buffer.length;
        if (!(column.addPlain(row, buffer, this.#stops) && this.#stands(start)))
          this.#addText(column.textAt(row));
      };
    }
    if (column.type === 'string') {
      const { codes, dictionary } = column;
      const formatted = new Map<number, string>();
      return (row) => {
        const code = codes[row];
        if (code < 0 || this.#addedPlain(dictionary[code])) return;
        if (!formatted.has(code)) formatted.set(code, this.#formatted(dictionary[code]));
        buffer.addText(formatted.get(code) as string);
      };
    }
    const { type, values } = column;
    return (row) => {
      const value = values[row];
      if (Number.isNaN(value)) return;
      if (type === 'number') buffer.addNumber(value);
      else if (type === 'date') this.#addText(formatDate(value));
      else buffer.addText(value === 0 ? 'false' : 'true');
    };
  }
}
