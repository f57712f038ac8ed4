// The library that parses a workbook holds all its XML, and a value for every cell up to a sheet's far corner.
import { KindlingError } from '@kindling-ml/core';
import { unzipSync } from 'fflate';
import { decodeBytewise } from '../bytes/text.ts';
import { MOST_SHEET_CELLS, MOST_WORKBOOK_BYTES } from '../limits.ts';
import { inMebibytes, requireHeap } from '../memory.ts';

const ADVICE = 'Save the sheet as CSV';
/** A cell that closes its own tag has a style, but no value. */
const FILLED_CELL = /<(?:\w+:)?c\s[^<>]*?\br="([A-Z]+)(\d+)"[^<>]*(?<!\/)>/g;
const HEAP_BYTES_PER_CELL = 16;
const HEAP_BYTES_PER_XML_BYTE = 2;

export function workbookTooLarge(): KindlingError {
  return new KindlingError(
    'TOO_LARGE',
    `The workbook expands to more than ${inMebibytes(MOST_WORKBOOK_BYTES)}. ${ADVICE}.`,
  );
}

/** How many cells lie between A1 and the last row and column that have a value. */
function cellsOf(sheet: Uint8Array): number {
  let [lastColumn, lastRow] = ['', 0];
  for (const [, column, row] of decodeBytewise(sheet).matchAll(FILLED_CELL)) {
    if ((column.length - lastColumn.length || Number(column > lastColumn)) > 0) lastColumn = column;
    lastRow = Math.max(lastRow, Number(row));
  }
  const cells = lastRow * [...lastColumn].reduce((count, letter) => count * 26 + parseInt(letter, 36) - 9, 0);
  if (cells <= MOST_SHEET_CELLS) return cells;
  throw new KindlingError(
    'TOO_LARGE',
    `A sheet reaches to column ${lastColumn.slice(0, 8)} and row ${lastRow}, and the limit is ${MOST_SHEET_CELLS} cells. Delete any stray cell far from the table. ${ADVICE} if it has none.`,
  );
}

export function checkWorkbookSize(archive: Uint8Array): void {
  let xmlBytes = 0;
  const sheets = unzipSync(archive, {
    filter({ name, originalSize }): boolean {
      if (/\.xml(\.rels)?$/.test(name)) xmlBytes += originalSize;
      if (xmlBytes > MOST_WORKBOOK_BYTES) throw workbookTooLarge();
      requireHeap(HEAP_BYTES_PER_XML_BYTE * xmlBytes, 'The workbook', ADVICE);
      return /\/worksheets\/[^/]+\.xml$/.test(name);
    },
  });
  const cells = Object.values(sheets).reduce((sum, sheet) => sum + cellsOf(sheet), 0);
  requireHeap(HEAP_BYTES_PER_XML_BYTE * xmlBytes + HEAP_BYTES_PER_CELL * cells, 'The workbook', ADVICE);
}
