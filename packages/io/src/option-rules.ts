import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote, quoteList } from '@kindling-ml/core/internal';
import type { FileFormat, ReadOptions } from './options.ts';

/** A test of an option's value, and the words for what passes it. */
export type Rule = readonly [test: (value: unknown) => boolean, wanted: string];

const isText = (value: unknown): value is string => typeof value === 'string';

export function oneOf(...choices: string[]): Rule {
  return [(value) => choices.includes(value as string), `one of ${quoteList(choices)}`];
}

function countFrom(least: number): Rule {
  const test = (value: unknown): boolean =>
    Number.isInteger(value) && (value as number) >= least && (value as number) < 2 ** 31;
  return [test, `a whole number from ${least} to ${2 ** 31 - 1}`];
}

function isEncoding(label: unknown): boolean {
  try {
    return isText(label) && Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

export const FLAG: Rule = [(value: unknown): boolean => typeof value === 'boolean', 'true or false'];
export const DELIMITER: Rule = [
  (value: unknown): boolean => isText(value) && /^[^\r\n\d"a-z.+\-\u0080-\uffff]$/i.test(value),
  'one ASCII character that cannot be part of a number or word, such as "," or "\\t"',
];
const TEXTS: Rule = [
  (value: unknown): boolean => Array.isArray(value) && value.every(isText),
  'a list of strings',
];
const [isType, TYPE_NAMES] = oneOf('number', 'string', 'boolean', 'date');

export const READ_RULES: Readonly<Record<keyof ReadOptions, Rule>> = {
  format: oneOf('csv', 'libsvm', 'json', 'arrow', 'parquet', 'excel'),
  columns: TEXTS,
  types: [
    (value: unknown): boolean =>
      Object.prototype.toString.call(value) === '[object Object]' &&
      Object.values(value as object).every(isType),
    `an object that gives each column's name ${TYPE_NAMES}`,
  ],
  decimal: oneOf('.', ','),
  dateOrder: oneOf('dmy', 'mdy'),
  missingValues: TEXTS,
  usualMissing: FLAG,
  header: FLAG,
  skipRows: countFrom(0),
  skipFooter: countFrom(0),
  delimiter: DELIMITER,
  quote: [
    (value: unknown): boolean => ['"', "'", '`', ''].includes(value as string),
    `a quotation mark, or '' for none`,
  ],
  padRows: FLAG,
  encoding: [isEncoding, 'an encoding that TextDecoder knows, such as "shift_jis"'],
  sheet: [
    (value: unknown): boolean => isText(value) || countFrom(1)[0](value),
    "a sheet's name, or its number from 1",
  ],
  numFeatures: countFrom(1),
  zeroBased: FLAG,
};

const COLUMN_OPTIONS = ['columns', 'types'] as const;
const CELL_OPTIONS = [...COLUMN_OPTIONS, 'decimal', 'dateOrder', 'missingValues', 'usualMissing'] as const;
const SHEET_OPTIONS = [...CELL_OPTIONS, 'header', 'skipRows', 'skipFooter'] as const;

export const OPTIONS_BY_FORMAT: Readonly<Record<FileFormat, readonly (keyof ReadOptions)[]>> = {
  csv: [...SHEET_OPTIONS, 'delimiter', 'quote', 'padRows', 'encoding'],
  excel: [...SHEET_OPTIONS, 'sheet'],
  json: [...CELL_OPTIONS, 'encoding'],
  libsvm: [...COLUMN_OPTIONS, 'numFeatures', 'zeroBased'],
  arrow: COLUMN_OPTIONS,
  parquet: COLUMN_OPTIONS,
};

/** What pandas and Spark call some of the options. */
const OTHER_NAMES: ReadonlyMap<string, string> = new Map([
  ['sep', 'delimiter'],
  ['separator', 'delimiter'],
  ['usecols', 'columns'],
  ['dtype', 'types'],
  ['schema', 'types'],
  ['na_values', 'missingValues'],
  ['nullValue', 'missingValues'],
  ['dayfirst', 'dateOrder'],
]);

/** Refuses an option that is unknown or has a wrong value. One that is undefined counts as absent. */
export function checkOptions(options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new KindlingError('INVALID_ARGUMENT', `The options must be an object, but are ${quote(options)}.`);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const names = Object.keys(rules);
      throw new KindlingError(
        'UNKNOWN_PARAM',
        `There is no option ${quote(name)}.${didYouMean(OTHER_NAMES.get(name) ?? name, names)} The options are ${quoteList(names, 20)}.`,
      );
    }
    const [test, wanted] = rules[name];
    if (!test(value))
      throw new KindlingError(
        'INVALID_PARAM',
        `The option ${name} must be ${wanted}, but is ${quote(value)}.`,
      );
  }
}

/** Refuses an option that would have no effect on this format. */
export function checkOptionsApply(options: object, format: string, applicable: readonly string[]): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || name === 'format' || applicable.includes(name)) continue;
    throw new KindlingError(
      'INVALID_PARAM',
      `The option ${name} does not apply to the ${format} format. Leave it out.`,
    );
  }
}
