import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { CellOptions, ColumnType } from '../options.ts';
import type { DateOrder } from './dates.ts';
import type { DecimalMark } from './numbers.ts';
import { describeSighting, type Evidence, type Profile, type Sighting, type Tally } from './profile.ts';

/** How to read one column's cells. A convention is undefined while no cell has depended on it. */
export interface Plan {
  readonly type: ColumnType | 'list';
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  /** Whether 007 is the number 7, and not a sign that the column is text. */
  readonly takesIds?: boolean;
  /** Whether 45322 is a spreadsheet's number for a day, and not a stray among dates. */
  readonly takesSerials?: boolean;
  /** Whether NA is a missing cell in a column of text. */
  readonly takesNA?: boolean;
}

/** What bears on a column's plan besides its own cells. */
export interface Surroundings {
  readonly options: CellOptions;
  /** The delimiter hints at the decimal mark. Formats that have none count as comma-separated. */
  readonly delimiter: string;
  /** The conventions that cells anywhere in the file prove. */
  readonly marks: ReadonlySet<DecimalMark>;
  readonly orders: ReadonlySet<DateOrder>;
}

/** Words are strays if there are this many values for each. */
const VALUES_PER_STRAY = 20;

export function surroundingsOf(
  profiles: readonly Profile[],
  options: CellOptions,
  delimiter: string,
): Surroundings {
  const mostly = (kind: 'numbers' | 'dates'): Profile[] =>
    profiles.filter((profile) => profile[kind].count > profile.words.count);
  return {
    options,
    delimiter,
    marks: new Set(mostly('numbers').flatMap(({ marks }) => [...marks.only.keys()])),
    orders: new Set(mostly('dates').flatMap(({ orders }) => [...orders.only.keys()])),
  };
}

function asTextAdvice(name: string): string {
  return `to read the column as text, set types: { ${quote(name)}: "string" }`;
}

export function cellError(name: string, cell: Sighting, problem: string): KindlingError {
  return new KindlingError(
    'INVALID_VALUE',
    `Column ${quote(name)} has ${describeSighting(cell)}, ${problem}`,
  );
}

export const AMBIGUOUS_NUMBER: string =
  'where the mark could set off decimals or thousands. Set decimal to "." or ",".';
export const AMBIGUOUS_DATE: string =
  'where either the day or the month could come first. Set dateOrder to "dmy" or "mdy".';

/** The convention that the column's own cells prove. */
function proven<Choice extends string>(
  name: string,
  { only }: Evidence<Choice>,
  what: string,
): Choice | undefined {
  const [first, second] = [...only.values()].sort((a, b) => a.row - b.row);
  if (!second) return sole(new Set(only.keys()));
  throw cellError(
    name,
    second,
    `but ${describeSighting(first)}, and they disagree on ${what}. Correct one of them; or, ${asTextAdvice(name)}.`,
  );
}

function sole<Choice>(choices: ReadonlySet<Choice>): Choice | undefined {
  return choices.size === 1 ? [...choices][0] : undefined;
}

function decimalOf(
  name: string,
  { marks }: Profile,
  around: Surroundings,
  isDeclared: boolean,
): DecimalMark | undefined {
  if (around.options.decimal) return around.options.decimal;
  const own = proven(name, marks, 'the decimal mark');
  if (own === ',' && around.delimiter === ',' && around.marks.has('.') && !isDeclared) {
    throw cellError(
      name,
      marks.only.get(own) as Sighting,
      `but other columns have decimal points. If this is a decimal comma, set types: { ${quote(name)}: "number" }; ${asTextAdvice(name)}.`,
    );
  }
  const shown = own ?? sole(around.marks);
  if (around.delimiter === ',' && (own || shown !== ',')) return own ?? '.';
  if (!marks.ambiguous || own || (shown && around.delimiter !== ',')) return shown;
  // 1.234 is a plain number, except where semicolons or other cells suggest decimal commas.
  if (around.delimiter !== ';' && !around.marks.has(',') && marks.ambiguous.text.includes('.')) return '.';
  throw cellError(name, marks.ambiguous, AMBIGUOUS_NUMBER);
}

function dateOrderOf(name: string, { orders }: Profile, around: Surroundings): DateOrder | undefined {
  const order =
    around.options.dateOrder ?? proven(name, orders, 'whether the day comes first') ?? sole(around.orders);
  if (order || !orders.ambiguous) return order;
  throw cellError(name, orders.ambiguous, AMBIGUOUS_DATE);
}

/** Whether the odd cells among `values` are slips, rather than a sign that the column holds codes or levels. */
function areStrays(profile: Profile, values: Tally, others: readonly Tally[]): boolean {
  const count = others.reduce((sum, other) => sum + other.count, 0);
  if (values.count <= count) return false;
  const texts = others.flatMap((other) => [...other.texts]);
  const codes = values === profile.numbers ? texts.filter((text) => /^\S*\d\S*$/.test(text)).length : 0;
  if (codes >= (profile.hasFractions ? 5 : values.count < 10 ? 1 : 2)) return false;
  const isMeasured = profile.hasFractions || values === profile.dates || values.texts.size > 20;
  return count === 1 || count * VALUES_PER_STRAY <= values.count || (isMeasured && texts.length <= 3);
}

function inferType(name: string, profile: Profile): Plan['type'] {
  const { numbers, dates, booleans, words, placeholders } = profile;
  if (profile.hasLists) return 'list';
  if (profile.hasIds && !profile.hasFractions) return 'string';
  const kinds = [numbers, dates, booleans, words].filter((kind) => kind.count > 0);
  if (kinds.length === 0) return [...placeholders.texts].every((text) => text === 'NA') ? 'number' : 'string';
  const [most, ...others] = kinds.sort((a, b) => b.count - a.count);
  if (most === words || (most === booleans && others.length > 0)) return 'string';
  if (others.length === 0) return most === numbers ? 'number' : most === dates ? 'date' : 'boolean';
  if (!areStrays(profile, most, others)) return 'string';
  const [stray] = others.map((other) => other.first as Sighting).sort((a, b) => a.row - b.row);
  const place = /^(?:grand )?totals?\b/i.test(stray.text)
    ? ' If this is a row of totals at the end, set skipFooter: 1.'
    : stray.row === 1 && stray.line !== undefined
      ? ' If this row holds units, remove it; if it is the real header, set skipRows.'
      : '';
  throw cellError(
    name,
    stray,
    `and holds ${most === numbers ? 'numbers' : 'dates'} elsewhere.${place} To read that cell as missing, add it to missingValues; ${asTextAdvice(name)}.`,
  );
}

/** Decides how a column is read, or throws if its cells leave that in doubt. */
export function planColumn(
  name: string,
  declared: ColumnType | undefined,
  profile: Profile,
  around: Surroundings,
): Plan {
  const type = declared ?? inferType(name, profile);
  const isDeclared = declared !== undefined;
  if (type === 'date')
    return { type, dateOrder: dateOrderOf(name, profile, around), takesSerials: isDeclared };
  if (type === 'number') {
    return {
      type,
      decimal: decimalOf(name, profile, around, isDeclared),
      takesIds: isDeclared || profile.hasFractions,
    };
  }
  const areCodes =
    profile.hasShortCodes || [...profile.words.texts].every((text) => /^[A-Z]{2,5}$/.test(text));
  return { type, takesNA: !areCodes };
}
