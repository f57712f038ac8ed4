import { readDate } from '../cells/dates.ts';
import { readNumber } from '../cells/numbers.ts';
import { MissingWords, isTruthWord } from '../cells/words.ts';

/** The first rows of a sheet, as trimmed cells. */
export type Rows = readonly (readonly string[])[];

const MOST_TITLE_ROWS = 30;
const ROWS_COMPARED = 20;
const USUAL_MISSING = new MissingWords({});

function isBlank(cell: string | undefined): boolean {
  return USUAL_MISSING.inValues(cell ?? '');
}

function isValue(cell: string): boolean {
  return Boolean(readNumber(cell) ?? readDate(cell)) || isTruthWord(cell);
}

function countFilled(row: readonly string[]): number {
  return row.filter(Boolean).length;
}

/** The number of cells up to the last that is not empty. */
export function reachOf(row: readonly string[]): number {
  return row.findLastIndex(Boolean) + 1;
}

/** How many columns have a word in this row, and mostly values below it. */
function countWordsOverValues(rows: Rows, at: number): number {
  const below = rows.slice(at + 1, at + 1 + ROWS_COMPARED);
  return rows[at].filter((cell, column) => {
    if (isBlank(cell) || isValue(cell)) return false;
    const cells = below.map((row) => row[column]).filter((other) => !isBlank(other));
    return 2 * cells.filter(isValue).length > cells.length;
  }).length;
}

/** Whether a row's values are names all the same: rising years, or the 0, 1, 2… that pandas writes. */
function hasNumberedColumns(row: readonly string[]): boolean {
  const values = row.filter(isValue);
  if (values.length >= 3 && values.every((cell, i) => cell === String(i))) return true;
  const step = Number(values[1]) - Number(values[0]);
  const isNextYear = (cell: string, i: number): boolean =>
    /^(?:19|20)\d\d$/.test(cell) && Number(cell) === Number(values[0]) + i * step;
  return (step === 1 || (step > 1 && values.length >= 3)) && values.every(isNextYear);
}

/** Whether a row names the columns. Where all is text there is no telling, and most files have a header. */
export function isHeader(rows: Rows, at: number): boolean {
  const values = rows[at].filter(isValue);
  if (values.length === 0) return !rows[at].every(isBlank) || !rows[at + 1]?.some(isValue);
  const words = countWordsOverValues(rows, at);
  if (words >= values.length || (words > 0 && values.every((cell) => !/\d[.,]\d/.test(cell)))) return true;
  if (!hasNumberedColumns(rows[at])) return false;
  const below = rows.slice(at + 1, at + 1 + ROWS_COMPARED);
  if (values[0] !== '0')
    return (
      below.length > 0 &&
      !below.some((row) => row.filter(isValue).every((cell) => /^(?:19|20)\d\d$/.test(cell)))
    );
  // 0, 1, 2 could be data too, unless every one of them stands over fractions.
  return rows[at].every(
    (cell, column) => !isValue(cell) || below.some((row) => /\d[.,]\d*[1-9]/.test(row[column] ?? '')),
  );
}

/** The row at which the table starts: past any title or notes, which are narrower than the header below them. */
export function findTableStart(rows: Rows): number {
  const reaches = rows.map(reachOf).sort((a, b) => a - b);
  const usualReach = reaches[reaches.length >> 1];
  let widestAbove = countFilled(rows[0]);
  const isAsWide = (row: readonly string[]): boolean => reachOf(row) >= usualReach && countFilled(row) > 1;
  if (isAsWide(rows[0]) && countFilled(rows[0]) >= usualReach - 1 && !rows[0][0].startsWith('#')) return 0;
  for (let at = 1; at < Math.min(rows.length, MOST_TITLE_ROWS); at++) {
    const filled = countFilled(rows[at]);
    const areComments =
      rows.slice(0, at).every((row) => row[0].startsWith('# ')) && !rows[at][0].startsWith('#');
    if (isAsWide(rows[at]) && (filled > widestAbove || areComments)) {
      const isTitled = widestAbove === 1 && reachOf(rows[0]) < usualReach;
      if (isHeader(rows, at) && (isTitled || countWordsOverValues(rows, at) > 0)) return at;
    }
    widestAbove = Math.max(widestAbove, filled);
  }
  return 0;
}
