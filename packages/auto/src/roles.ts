import { KindlingError, type Column, type StringColumn } from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import type { Journal } from './journal.ts';
import { keysOf, type Rows } from './rows.ts';

/** Phrases with more different values than this are prose, however often they repeat. */
const MOST_PHRASES = 250;
/** In fewer rows, values may all differ by chance. */
const LEAST_ROWS_FOR_IDS = 20;
const ID_NAME = /(^|[^a-z])(id|uuid|guid|key|index|idx|row|no|nr|number)\.?$|^(#|_c0|unnamed.*|)$/i;
const CAMEL_CASE_ID = /[a-z](Id|ID)$/;

export type Role = 'number' | 'category' | 'text' | 'date' | 'vector' | 'words';

/** A column that will be used, and how. */
export interface Input {
  readonly name: string;
  readonly role: Role;
  readonly hasGaps: boolean;
  /** For a category: how many different values it has. */
  readonly levels: number;
  readonly isSparse: boolean;
  /** For dates: the middle one of their different values, as an ISO day. */
  readonly medianDate?: string;
}

type Verdict = Role | 'empty' | 'constant' | 'id';

const EXPLANATIONS: Partial<Record<Verdict, string>> = {
  empty: 'Set aside, because every cell is empty',
  constant: 'Set aside, because every row has the same value',
  id: 'Set aside as ids, because nearly every row has its own value',
  date: 'Turned from dates into time, year, month, day, weekday and hour',
  text: 'Read as free text, by the words that it has',
  category: 'Read as categories',
};

function wordCountOf(text: string): number {
  return /\s/.test(text) ? text.trim().split(/\s+/).length : 1;
}

/** Text is prose when its cells have several words and mostly differ, and an id when they only differ. */
function textVerdict(column: StringColumn, codes: readonly number[], filled: number): Verdict {
  const distinctShare = codes.length / filled;
  const wordCount = codes.reduce((sum, code) => sum + wordCountOf(column.dictionary[code]), 0) / codes.length;
  if (wordCount >= 2.5 && (codes.length > MOST_PHRASES || distinctShare > 0.5)) return 'text';
  return filled >= LEAST_ROWS_FOR_IDS && distinctShare > 0.95 ? 'id' : 'category';
}

/** How many of the rows have a key, and the range of those keys. */
function extentOf(keys: Float64Array, rows: Rows): { filled: number; least: number; greatest: number } {
  let [filled, least, greatest] = [0, Infinity, -Infinity];
  for (let i = 0; i < rows.length; i++) {
    const key = keys[rows[i]];
    if (!Number.isNaN(key)) filled++;
    if (key < least) least = key;
    if (key > greatest) greatest = key;
  }
  return { filled, least, greatest };
}

/** The different keys of the rows, in ascending order. */
function distinctKeys(keys: Float64Array, rows: Rows): Float64Array {
  const sorted = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[i] = keys[rows[i]];
  sorted.sort();
  let count = 0;
  // Missing keys are sorted to the end.
  for (let i = 0; i < sorted.length && !Number.isNaN(sorted[i]); i++)
    if (i === 0 || sorted[i] !== sorted[i - 1]) sorted[count++] = sorted[i];
  return sorted.subarray(0, count);
}

/** The same for keys that are whole numbers from 0 to `greatest`, which need no sort. */
function distinctCodes(keys: Float64Array, rows: Rows, greatest: number): number[] {
  const isUsed = new Uint8Array(greatest + 1);
  for (let i = 0; i < rows.length; i++) if (keys[rows[i]] >= 0) isUsed[keys[rows[i]]] = 1;
  const codes: number[] = [];
  for (let code = 0; code <= greatest; code++) if (isUsed[code]) codes.push(code);
  return codes;
}

/** Distinct whole numbers may as well be prices or years, so an id must also be named like one. */
function isNumericId(name: string, keys: Float64Array, rows: Rows, filled: number): boolean {
  if (filled < LEAST_ROWS_FOR_IDS || !(ID_NAME.test(name) || CAMEL_CASE_ID.test(name))) return false;
  const values = distinctKeys(keys, rows);
  return values.length > 0.95 * filled && values.every(Number.isInteger);
}

/** A value that no model takes is reported here, where the column still has its own name. */
function infinityIn(name: string, values: Float64Array, rows: Rows): KindlingError {
  const row = rows.find((candidate) => Math.abs(values[candidate]) === Infinity) as number;
  return new KindlingError(
    'INVALID_FEATURE',
    `Column ${quote(name)} has the value ${values[row]} in row ${row + 1}. Features must be finite: correct the row, or empty the cell.`,
  );
}

function inspect(name: string, column: Column, rows: Rows): Omit<Input, 'role'> & { verdict: Verdict } {
  const facts = { name, hasGaps: false, levels: 0, isSparse: 'offsets' in column };
  const keys = keysOf(column);
  if (!keys) return { ...facts, verdict: column.type === 'words' ? 'words' : 'vector' };
  const { filled, least, greatest } = extentOf(keys, rows);
  if (least === -Infinity || greatest === Infinity) throw infinityIn(name, keys, rows);
  const found = { ...facts, hasGaps: filled < rows.length };
  if (filled === 0) return { ...found, verdict: 'empty' };
  if (least === greatest && !found.hasGaps) return { ...found, verdict: 'constant' };
  if (column.type === 'string') {
    const codes = distinctCodes(keys, rows, greatest);
    return { ...found, levels: codes.length, verdict: textVerdict(column, codes, filled) };
  }
  if (column.type === 'date') {
    const times = distinctKeys(keys, rows);
    const [medianDate] = new Date(times[times.length >> 1]).toISOString().split('T');
    return { ...found, medianDate, verdict: 'date' };
  }
  return { ...found, verdict: isNumericId(name, keys, rows, filled) ? 'id' : 'number' };
}

/** Decides what each column that is not `reserved` is good for. */
export function findInputs(
  data: DataFrame,
  reserved: readonly string[],
  rows: Rows,
  journal: Journal,
): Input[] {
  const columns = [...data.table.columns].filter(([name]) => !reserved.includes(name));
  const inspected = columns.map(([name, column]) => inspect(name, column, rows));
  const mention = (explanation: string, test: (column: (typeof inspected)[number]) => boolean): void => {
    const names = inspected.filter(test).map(({ name }) => name);
    if (names.length > 0) journal.decide(`${explanation}: ${quoteList(names)}.`);
  };
  for (const [verdict, explanation] of Object.entries(EXPLANATIONS))
    mention(explanation, (column) => column.verdict === verdict);
  const inputs = inspected.flatMap(({ verdict, ...facts }) =>
    verdict === 'empty' || verdict === 'constant' || verdict === 'id' ? [] : [{ ...facts, role: verdict }],
  );
  if (inputs.length > 0) return inputs;
  const found =
    columns.length > 0
      ? `${quoteList(columns.map(([name]) => name))} are ids, constant or empty`
      : 'the table has no other column';
  throw new KindlingError(
    'MISSING_COLUMN',
    `There is nothing to learn from: ${found}. Add columns that describe each row.`,
  );
}
