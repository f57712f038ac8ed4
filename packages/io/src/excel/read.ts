import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote, quoteList } from '@kindling-ml/core/internal';
import readWorkbook, { type Sheet } from 'read-excel-file/universal';
import { allBytes } from '../bytes/gather.ts';
import { openInput, type Input } from '../bytes/input.ts';
import { formatShortest } from '../bytes/text-buffer.ts';
import { formatDate } from '../cells/dates.ts';
import { openCsv } from '../csv/read.ts';
import { quoteCell } from '../csv/write.ts';
import { damaged, invalidFile } from '../errors.ts';
import { MOST_WORKBOOK_BYTES } from '../limits.ts';
import type { Opened } from '../opened.ts';
import type { ReadExcelOptions } from '../options.ts';
import { checkWorkbookSize, workbookTooLarge } from './size.ts';

const MAIN_SHEET_RATIO = 3;

async function sheetsOf(input: Input): Promise<Sheet[]> {
  const bytes = await allBytes(input, MOST_WORKBOOK_BYTES, workbookTooLarge);
  try {
    checkWorkbookSize(bytes);
    return await readWorkbook(bytes.buffer);
  } catch (cause) {
    throw damaged('.xlsx', cause);
  }
}

/** The sheet beside which the others are only notes. */
function mainSheet(sheets: readonly Sheet[]): Sheet {
  const sizeOf = ({ data }: Sheet): number => data.length * (data[0]?.length ?? 0);
  const [largest, ...others] = sheets.filter(sizeOf).sort((a, b) => sizeOf(b) - sizeOf(a));
  if (!largest) throw invalidFile('Every sheet is empty. Export the workbook again.');
  const rivals = others.filter((other) => sizeOf(other) * MAIN_SHEET_RATIO > sizeOf(largest));
  if (rivals.length === 0) return largest;
  const names = [largest, ...rivals].map(({ sheet }) => sheet);
  throw invalidFile(`The sheets ${quoteList(names)} could each be the table. Set sheet to one of them.`);
}

function chooseSheet(sheets: readonly Sheet[], wanted: string | number | undefined): Sheet {
  if (wanted === undefined) return mainSheet(sheets);
  const names = sheets.map(({ sheet }) => sheet);
  const chosen = sheets[typeof wanted === 'number' ? wanted - 1 : names.indexOf(wanted)];
  if (chosen) return chosen;
  throw new KindlingError(
    'INVALID_PARAM',
    `There is no sheet ${quote(wanted)}.${didYouMean(String(wanted), names)} The sheets are ${quoteList(names)}.`,
  );
}

function formatCell(cell: unknown, decimal: string | undefined): string {
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? '' : formatDate(cell.getTime());
  if (typeof cell !== 'number') return quoteCell(String(cell ?? ''), ',');
  const text = Number.isNaN(cell) ? '' : formatShortest(cell);
  return decimal === ',' ? quoteCell(text.replace('.', ','), ',') : text;
}

/** Opens one sheet by way of CSV, so that titles, numbers kept as text and stray words are treated alike. */
export async function openExcel(input: Input, options: ReadExcelOptions): Promise<Opened> {
  const { data } = chooseSheet(await sheetsOf(input), options.sheet);
  // A margin of empty columns on the left is layout.
  const margin = data.reduce((least, row) => {
    const first = row.findIndex((cell) => cell !== null);
    return first < 0 ? least : Math.min(least, first);
  }, Infinity);
  const lines = data.map(
    (row) =>
      `${row
        .slice(margin)
        .map((cell) => formatCell(cell, options.decimal))
        .join(',')}\n`,
  );
  const opened = await openCsv(await openInput(new Blob(lines)), {
    ...options,
    delimiter: ',',
    padRows: true,
  });
  return { ...opened, delimiter: undefined };
}
