import { KindlingError, requireColumn } from '@kindling-ml/core';
import { cellAt, quote, wrongColumnType } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { counted, type Journal } from './journal.ts';
import type { LearningTask } from './options.ts';
import { groupRows, keysOf, type Rows } from './rows.ts';

/** Whole numbers with more levels than this are taken as a quantity. */
const MOST_NUMBERED_CLASSES = 10;
/** Below this many rows, a class can be neither learned nor tested. */
const RARE_CLASS_ROWS = 10;
const MOST_CLASSES = 1000;

/** The column to learn, and what kind of learning it calls for. */
export interface Target {
  readonly name: string;
  readonly task: LearningTask;
  /** For each row, a number that is equal for equal labels. */
  readonly keys: Float64Array;
  /** For classification. */
  readonly classCount: number;
  /** Whether the labels are already 0, 1, 2…, and so need no indexing. */
  readonly isNumbered: boolean;
}

/** The distinct keys, or more than `limit` of them. */
function someDistinct(keys: Float64Array, rows: Rows, limit: number): number[] {
  const distinct = new Set<number>();
  for (let i = 0; i < rows.length && distinct.size <= limit; i++) distinct.add(keys[rows[i]]);
  return [...distinct];
}

function warnOfRareClasses(data: DataFrame, name: string, classes: number[][], journal: Journal): void {
  const rare = classes.filter((rows) => rows.length < RARE_CLASS_ROWS).sort((a, b) => a.length - b.length);
  if (rare.length === 0) return;
  const column = requireColumn(data.table, name);
  const named = rare
    .slice(0, 5)
    .map((rows) => `${quote(cellAt(column, rows[0]))} (${counted(rows.length, 'row')})`);
  const rest = rare.length > named.length ? ` and ${rare.length - named.length} more` : '';
  journal.warn({
    code: 'RARE_CLASS',
    message: `Column ${quote(name)} has rare classes: ${named.join(', ')}${rest}. The model will seldom predict them: check their spelling, merge them, or add rows.`,
  });
}

/** Finds the task from the label's values, unless it is `given`, and refuses a label that cannot be learned. */
export function findTarget(
  data: DataFrame,
  name: string,
  rows: Rows,
  given: LearningTask | undefined,
  journal: Journal,
): Target {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_LABEL', `Column ${quote(name)} ${fault}`);
  };
  const column = requireColumn(data.table, name);
  const keys = keysOf(column);
  if (!keys || column.type === 'date')
    throw wrongColumnType(name, column.type, 'numbers or classes to be a label');
  const infinite = rows.find((row) => !Number.isFinite(keys[row]));
  if (infinite !== undefined)
    refuse(
      `has the value ${keys[infinite]} in row ${infinite + 1}. A label must be finite: correct the row, or empty the cell.`,
    );
  const levels = someDistinct(keys, rows, MOST_CLASSES);
  const isNumber = column.type === 'number';
  const looksLikeClasses =
    levels.length === 2 ||
    (levels.length <= Math.min(MOST_NUMBERED_CLASSES, rows.length / 5) && levels.every(Number.isInteger));
  const task = given ?? (!isNumber || looksLikeClasses ? 'classification' : 'regression');
  if (levels.length === 1 && task !== 'survival') {
    refuse(
      `is ${quote(cellAt(column, rows[0]))} in every row that has it, so there is nothing to learn. Choose another label.`,
    );
  }
  if (task !== 'classification') {
    if (column.type === 'string')
      refuse(
        `holds text, such as ${quote(cellAt(column, rows[0]))} in row ${rows[0] + 1}, and ${task} needs numbers. Use a classifier.`,
      );
    journal.decide(
      `${quote(name)} is ${task === 'survival' ? 'a time to an event' : 'a quantity'}, so this is ${task}.`,
    );
    return { name, task, keys, classCount: 0, isNumbered: true };
  }
  if (levels.length > MOST_CLASSES || (rows.length >= 20 && levels.length > rows.length / 2)) {
    const advice = isNumber ? 'Use a regressor.' : 'Choose another label, or merge its values.';
    refuse(
      `has ${levels.length > MOST_CLASSES ? `over ${MOST_CLASSES}` : levels.length} different values in ${counted(rows.length, 'row')}: too many to be classes. ${advice}`,
    );
  }
  const alternative =
    isNumber && !given && levels.length > 2 ? ' To treat it as a quantity, set the task to regression.' : '';
  journal.decide(
    `${quote(name)} has ${levels.length} different values, so this is classification.${alternative}`,
  );
  warnOfRareClasses(data, name, [...groupRows(keys, rows).values()], journal);
  const isNumbered =
    isNumber && levels.every((level) => Number.isInteger(level) && level >= 0 && level < levels.length);
  return { name, task, keys, classCount: levels.length, isNumbered };
}
