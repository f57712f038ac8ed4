import { firstBytes, type Input } from '../bytes/input.ts';
import { extensionOf } from '../bytes/paths.ts';
import { LINE_FEED, RETURN, decodeBytewise, rowTooLong } from '../bytes/text.ts';
import { WINDOW_BYTES } from '../bytes/window.ts';
import { readNumber } from '../cells/numbers.ts';
import { checkColumnCount, distinctNames } from '../columns/selection.ts';
import { invalidFile } from '../errors.ts';
import { MOST_ROW_BYTES } from '../limits.ts';
import type { ReadCsvOptions } from '../options.ts';
import { findTableStart, isHeader, reachOf, type Rows } from './header.ts';
import type { Dialect, Scanner } from './scanner.ts';

/** Where a file's table is, and how it is written. */
export interface Layout extends Dialect {
  readonly names: readonly string[];
  /** The byte and the line at which the rows of data start. */
  readonly start: number;
  readonly line: number;
}

/** The start of a file, past the lines that are skipped. */
interface Sample {
  readonly length: number;
  readonly isWhole: boolean;
  readonly start: number;
  readonly line: number;
}

/** In order of preference: a comma may also be a decimal mark, or part of a sentence. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 200;
const LEAST_SAMPLE_ROWS = 4;

export function openQuote(line: number): Error {
  return invalidFile(
    `The row at line ${line} opens a quote that is never properly closed. Close it, or set quote: '' if quotation marks are ordinary text here.`,
  );
}

function skipLines(bytes: Uint8Array, count: number): number {
  let at = 0;
  for (let left = count; left > 0 && at < bytes.length; at++)
    if (bytes[at] === LINE_FEED || (bytes[at] === RETURN && bytes[at + 1] !== LINE_FEED)) left--;
  return at;
}

function rowsOf(scanner: Scanner, limit: number): string[][] {
  return Array.from({ length: Math.min(scanner.numRows, limit) }, (_, row) => {
    checkColumnCount(scanner.widthOf(row));
    return Array.from({ length: scanner.widthOf(row) }, (_, column) => scanner.text(row, column).trim());
  });
}

/** The share of rows that have the commonest number of cells above one. */
function regularity(scanner: Scanner): number {
  const count = Math.min(scanner.numRows, SAMPLE_ROWS);
  const rowsByWidth = new Map<number, number>();
  for (let row = 0; row < count; row++) {
    const width = scanner.widthOf(row);
    if (width > 1) rowsByWidth.set(width, (rowsByWidth.get(width) ?? 0) + 1);
  }
  return Math.max(0, ...rowsByWidth.values()) / (count + Number(scanner.hasOpenQuote) || 1);
}

function detectDelimiter(scanner: Scanner, sample: Sample, quote: string, extension: string): string {
  const scan = (delimiter: string): Scanner => {
    scanner.scan(sample.length, sample.isWhole, sample.line, { delimiter, quote });
    return scanner;
  };
  const scores = DELIMITERS.map((delimiter) => {
    const score = regularity(scan(delimiter));
    // One that is in neither the first row nor half of the rows is just a character in some cells.
    return score >= 0.5 || (scanner.numRows > 0 && scanner.widthOf(0) > 1) ? score : 0;
  });
  const best = Math.max(...scores);
  if (best > 0) return DELIMITERS[scores.indexOf(best)];
  if (extension === 'tsv') return '\t';
  if (extension === 'csv' || regularity(scan(' ')) < 0.9) return ',';
  const cells = rowsOf(scanner, LEAST_SAMPLE_ROWS).slice(1).flat().filter(Boolean);
  return cells.length > 0 && cells.every((cell) => readNumber(cell)) ? ' ' : ',';
}

function namesOf(rows: Rows, hasHeader: boolean): string[] {
  const [first] = rows;
  // Separators at the end of every row make no column.
  const width = Math.min(first.length, Math.max(1, ...rows.map(reachOf)));
  return distinctNames(hasHeader ? first.slice(0, width) : new Array<string>(width).fill(''));
}

/** Finds the delimiter, the header and the first row of data, from the start of a file. */
export async function detectLayout(input: Input, scanner: Scanner, options: ReadCsvOptions): Promise<Layout> {
  const { quote = '"', skipRows } = options;
  for (let size = WINDOW_BYTES; ; size *= 2) {
    const head = await firstBytes(input, size);
    const declared = /^"?sep=([\t ,;|:^~])"?[,;\t]*(?:[\r\n]|$)/i.exec(
      decodeBytewise(head.subarray(0, 1024)),
    )?.[1];
    const skipped = Math.max(skipRows ?? 0, Number(declared !== undefined));
    const start = skipLines(head, skipped);
    const sample = { length: head.length - start, isWhole: head.length < size, start, line: skipped + 1 };
    // The kernel overwrites only the byte after the text, so one copy serves every scan.
    scanner.buffer(size).set(head.subarray(start));
    const delimiter =
      options.delimiter ?? declared ?? detectDelimiter(scanner, sample, quote, extensionOf(input.name));
    scanner.scan(sample.length, sample.isWhole, sample.line, { delimiter, quote });
    const canGrow = !sample.isWhole && !scanner.hasOpenQuote;
    if (canGrow && scanner.numRows < LEAST_SAMPLE_ROWS && size < MOST_ROW_BYTES) continue;
    if (scanner.numRows === 0) {
      if (scanner.hasOpenQuote) throw openQuote(scanner.lineOf(0));
      if (canGrow)
        throw rowTooLong(scanner.lineOf(0), 'Check that this is a table, and that its quotes are closed.');
      throw invalidFile(
        skipRows ? `Nothing is left after skipRows: ${skipRows}.` : 'The file is empty. Export it again.',
      );
    }
    const rows = rowsOf(scanner, SAMPLE_ROWS);
    const first = skipRows === undefined && options.header !== false ? findTableStart(rows) : 0;
    const hasHeader = options.header ?? isHeader(rows, first);
    const firstOfData = first + Number(hasHeader);
    return {
      delimiter,
      quote,
      names: namesOf(rows.slice(first), hasHeader),
      start: start + scanner.startOf(firstOfData),
      line: scanner.lineOf(firstOfData),
    };
  }
}
