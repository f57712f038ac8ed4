import type { Table } from '@kindling-ml/core';
import { columnFromCells, quote } from '@kindling-ml/core/internal';
import { firstBytes, type Input } from '../bytes/input.ts';
import { rowTooLong, withoutStart } from '../bytes/text.ts';
import { TextWindow } from '../bytes/window.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import { invalidFile } from '../errors.ts';
import type { Opened } from '../opened.ts';
import type { ReadCsvOptions } from '../options.ts';
import type { Block } from '../records/source.ts';
import { openRecords } from '../records/typed-reader.ts';
import { refuseTotals, withoutFooter } from './footer.ts';
import { detectLayout, openQuote, type Layout } from './layout.ts';
import { Scanner } from './scanner.ts';

function checkWidths(scanner: Scanner, { names, delimiter }: Layout, padRows: boolean): void {
  for (let row = 0; row < scanner.numRows; row++) {
    let width = scanner.widthOf(row);
    while (width > names.length && scanner.text(row, width - 1) === '') width--;
    if (width === names.length || (width < names.length && padRows)) continue;
    const advice =
      width < names.length
        ? 'If the file is whole, set padRows: true to fill such rows with missing cells, or skipFooter to leave out notes at the end.'
        : `Put quotes around a cell that holds ${quote(delimiter)}, or set delimiter, or skipRows if the table starts further down.`;
    throw invalidFile(
      `Line ${scanner.lineOf(row)}, which starts with ${quote(scanner.text(row, 0))}, has ${width} ${width === 1 ? 'cell' : 'cells'}, but the table has ${names.length} ${names.length === 1 ? 'column' : 'columns'}. ${advice}`,
    );
  }
}

function blockOf(scanner: Scanner, share: number | undefined): Block {
  const { numRows } = scanner;
  return {
    numRows,
    share,
    lineOf: (row) => scanner.lineOf(row),
    text: (row, column) => scanner.text(row, column),
    copyNumbers(column, mark, target): boolean {
      if (scanner.mark === undefined || scanner.mark === mark) return scanner.copyNumbers(column, target);
      target.fill(NaN);
      return true;
    },
    original(column, name) {
      const cells = Array.from({ length: numRows }, (_, row) => scanner.original(row, column) || null);
      if (cells.some(Boolean)) return columnFromCells(name, cells);
      return { type: 'string', codes: new Int32Array(numRows).fill(-1), dictionary: [] };
    },
  };
}

async function refuseBinary(input: Input): Promise<void> {
  const head = await firstBytes(input, 4096);
  // Exports pad cells with zero bytes, but no text has many of the other low control codes.
  if (head.filter((byte) => byte > 0 && byte < 8).length <= 2 + head.length / 100) return;
  throw invalidFile(
    'This is not text, nor an Arrow, Parquet or .xlsx file. Export the table as one of those.',
  );
}

/** Opens delimited text. */
export async function openCsv(text: Input, options: ReadCsvOptions): Promise<Opened> {
  if (!options.delimiter) await refuseBinary(text);
  const input = options.skipFooter ? withoutFooter(text, options.skipFooter) : text;
  const scanner = new Scanner();
  const layout = await detectLayout(input, scanner, options);
  const body = withoutStart(input, layout.start);

  async function* blocks(mark?: DecimalMark): AsyncGenerator<Block> {
    let { line } = layout;
    const window = new TextWindow(
      () => rowTooLong(line, 'Check that its quotes are closed.'),
      (capacity) => scanner.buffer(capacity),
    );
    for await (const view of window.views(body.chunks())) {
      scanner.scan(view.length, window.isLast, line, layout, mark);
      checkWidths(scanner, layout, options.padRows ?? false);
      line = scanner.lineOf(scanner.numRows);
      if (scanner.hasOpenQuote) throw openQuote(line);
      window.consume(scanner.startOf(scanner.numRows));
      yield blockOf(scanner, window.shareOf(body.size));
    }
  }

  const { names, delimiter } = layout;
  const opened = openRecords({
    names,
    namesCanGrow: false,
    delimiter,
    isStream: input.isStream,
    blocks,
    lastPass: input.lastPass,
  });
  return {
    ...opened,
    delimiter,
    async whole(selection): Promise<Table> {
      const table = await opened.whole(selection);
      if (options.skipFooter === undefined) refuseTotals(table);
      return table;
    },
  };
}
