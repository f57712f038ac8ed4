import { KindlingError, type Column, type StringColumn } from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import type { Journal } from './journal.ts';
import { groupRows, keysOf, type Rows } from './rows.ts';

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

/** Text is prose when its cells have several words and mostly differ, and an id when they only differ. */
function textVerdict(column: StringColumn, codes: readonly number[], filled: number): Verdict {
  const distinctShare = codes.length / filled;
  const wordCount =
    codes.reduce((sum, code) => sum + column.dictionary[code].trim().split(/\s+/).length, 0) / codes.length;
  if (wordCount >= 2.5 && (codes.length > MOST_PHRASES || distinctShare > 0.5)) return 'text';
  return filled >= LEAST_ROWS_FOR_IDS && distinctShare > 0.95 ? 'id' : 'category';
}

function inspect(name: string, column: Column, rows: Rows): Omit<Input, 'role'> & { verdict: Verdict } {
  const facts = { name, hasGaps: false, levels: 0, isSparse: 'offsets' in column };
  const keys = keysOf(column);
  if (!keys) return { ...facts, verdict: column.type === 'words' ? 'words' : 'vector' };
  const groups = groupRows(keys, rows);
  const filled = rows.length - (groups.get(NaN)?.length ?? 0);
  const values = [...groups.keys()].filter((key) => !Number.isNaN(key));
  const found = { ...facts, hasGaps: filled < rows.length, levels: values.length };
  if (groups.size === 1) return { ...found, verdict: filled === 0 ? 'empty' : 'constant' };
  if (column.type === 'string') return { ...found, verdict: textVerdict(column, values, filled) };
  if (column.type === 'date') {
    const medianDate = new Date(Float64Array.from(values).sort()[values.length >> 1])
      .toISOString()
      .split('T')[0];
    return { ...found, medianDate, verdict: 'date' };
  }
  // Distinct whole numbers may as well be prices or years, so an id must also be named like one.
  const isId =
    filled >= LEAST_ROWS_FOR_IDS &&
    values.length > 0.95 * filled &&
    values.every(Number.isInteger) &&
    (ID_NAME.test(name) || CAMEL_CASE_ID.test(name));
  return { ...found, verdict: isId ? 'id' : 'number' };
}

/** A value that no model takes is reported here, where the column still has its own name. */
function refuseInfinities(name: string, column: Column, rows: Rows): void {
  if (column.type !== 'number') return;
  const row = rows.find((candidate) => Math.abs(column.values[candidate]) === Infinity);
  if (row === undefined) return;
  throw new KindlingError(
    'INVALID_FEATURE',
    `Column ${quote(name)} has the value ${column.values[row]} in row ${row + 1}. Features must be finite: correct the row, or empty the cell.`,
  );
}

/** Decides what each column that is not `reserved` is good for. */
export function findInputs(
  data: DataFrame,
  reserved: readonly string[],
  rows: Rows,
  journal: Journal,
): Input[] {
  const columns = [...data.table.columns].filter(([name]) => !reserved.includes(name));
  for (const [name, column] of columns) refuseInfinities(name, column, rows);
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
