import type { Table } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { firstBytes, type Input } from '../bytes/input.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import { invalidFile } from '../errors.ts';
import type { Opened } from '../opened.ts';
import type { ReadCsvOptions } from '../options.ts';
import type { Block } from '../records/source.ts';
import { openRecords } from '../records/typed-reader.ts';
import type { Cells, ScannedCells } from './cells.ts';
import { refuseTotals, withoutFooter } from './footer.ts';
import { detectLayout, openQuote, type Layout } from './layout.ts';
import { originalColumns } from './original.ts';
import { scanPieces } from './pieces.ts';
import { Scanner } from './scanner.ts';

function checkWidths(cells: Cells, { names, delimiter }: Layout, padRows: boolean): void {
  for (let row = 0; row < cells.numRows; row++) {
    let width = cells.widthOf(row);
    while (width > names.length && cells.text(row, width - 1) === '') width--;
    if (width === names.length || (width < names.length && padRows)) continue;
    const advice =
      width < names.length
        ? 'If the file is whole, set padRows: true to fill such rows with missing cells, or skipFooter to leave out notes at the end.'
        : `Put quotes around a cell that holds ${quote(delimiter)}, or set delimiter, or skipRows if the table starts further down.`;
    throw invalidFile(
      `Line ${cells.lineOf(row)}, which starts with ${quote(cells.text(row, 0))}, has ${width} ${width === 1 ? 'cell' : 'cells'}, but the table has ${names.length} ${names.length === 1 ? 'column' : 'columns'}. ${advice}`,
    );
  }
}

/** `scannedMark` is the mark under which the plain numbers were read. */
function blockOf(
  cells: ScannedCells,
  numColumns: number,
  scannedMark: DecimalMark | undefined,
  share: number | undefined,
): Block {
  const { numRows } = cells;
  let originalOf: Block['original'] | undefined;
  return {
    numRows,
    share,
    chores: cells.chores,
    lineOf: (row) => cells.lineOf(row),
    text: (row, column) => cells.text(row, column),
    copyNumbers(column, mark, target): boolean {
      if (scannedMark === undefined || scannedMark === mark)
        return cells.copyNumbers(column, numColumns, target);
      target.fill(NaN);
      return true;
    },
    original: (column, name) => (originalOf ??= originalColumns(cells))(column, name),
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

  async function* blocks(wantedMark?: DecimalMark): AsyncGenerator<Block> {
    const mark = wantedMark === layout.delimiter ? undefined : wantedMark;
    for await (const [cells, share] of scanPieces(input, scanner, layout, mark)) {
      checkWidths(cells, layout, options.padRows ?? false);
      if (cells === scanner && scanner.hasOpenQuote) throw openQuote(cells.lineOf(cells.numRows));
      yield blockOf(cells, layout.names.length, mark, share);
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
