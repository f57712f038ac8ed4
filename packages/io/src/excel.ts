import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote, quoteList } from '@kindling-ml/core/internal';
import readWorkbook, { type Sheet } from 'read-excel-file/universal';
import { firstBytes, openInput, type Input } from './bytes/input.ts';
import { formatDate } from './cells/dates.ts';
import { openCsv } from './csv/read.ts';
import { formatCsvNumber, quoteCell } from './csv/write.ts';
import { damaged, invalidFile } from './errors.ts';
import { MOST_WORKBOOK_BYTES } from './limits.ts';
import type { Opened } from './opened.ts';
import type { ReadExcelOptions } from './options.ts';

const MAIN_SHEET_RATIO = 3;
const DIRECTORY_ENTRY = 0x02014b50;
const DIRECTORY_END = 0x06054b50;

/** The size of a zip archive's largest member once it is unpacked, from the directory at its end. */
function largestMember(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer);
  let end = bytes.length - 22;
  while (end >= 0 && view.getUint32(end, true) !== DIRECTORY_END) end--;
  if (end < 0) throw new RangeError('it is not a whole zip archive');
  let largest = 0;
  for (let at = view.getUint32(end + 16, true); at < end && view.getUint32(at, true) === DIRECTORY_ENTRY;) {
    const size = view.getUint32(at + 24, true);
    // All ones stands for a size that is stored elsewhere, and some writers use it for small members too.
    if (size !== 0xffffffff) largest = Math.max(largest, size);
    at += 46 + view.getUint16(at + 28, true) + view.getUint16(at + 30, true) + view.getUint16(at + 32, true);
  }
  return largest;
}

async function sheetsOf(input: Input): Promise<Sheet[]> {
  const bytes = await firstBytes(input, MOST_WORKBOOK_BYTES + 1);
  try {
    if (bytes.length <= MOST_WORKBOOK_BYTES && largestMember(bytes) <= MOST_WORKBOOK_BYTES)
      return await readWorkbook(bytes.buffer);
  } catch (cause) {
    throw damaged('.xlsx', cause);
  }
  throw new KindlingError(
    'TOO_LARGE',
    `The workbook expands to more than ${MOST_WORKBOOK_BYTES / 2 ** 20} MiB. Save the sheet as CSV.`,
  );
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
  const text = formatCsvNumber(cell);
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
