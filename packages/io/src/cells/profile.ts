import { quote } from '@kindling-ml/core/internal';
import { readDate, type DateOrder } from './dates.ts';
import { readNumber, type DecimalMark } from './numbers.ts';
import { isTruthWord, type MissingWords } from './words.ts';

/** A cell, and where it is. Rows count from 1, below the header. */
export interface Sighting {
  readonly text: string;
  readonly row: number;
  readonly line?: number;
}

export function describeSighting({ text, row, line }: Sighting): string {
  return `${quote(text)} in row ${row}${line === undefined ? '' : ` (line ${line})`}`;
}

const MOST_REMEMBERED = 32;

/** Cells of one kind: how many, the first, and some of their different texts. */
export class Tally {
  count: number = 0;
  first: Sighting | undefined;
  readonly texts: Set<string> = new Set();

  /** Notes a cell, without counting it. */
  show(cell: Sighting): this {
    this.first ??= cell;
    if (this.texts.size < MOST_REMEMBERED) this.texts.add(cell.text);
    return this;
  }
}

/** What cells show about a choice between two conventions, such as the decimal marks. */
export class Evidence<Choice extends string> {
  /** For each convention, the first cell that makes sense under it alone. */
  readonly only: Map<Choice, Sighting> = new Map();
  /** The first cell that has another value under each. */
  ambiguous: Sighting | undefined;
  readonly #choices: readonly [Choice, Choice];

  constructor(...choices: [Choice, Choice]) {
    this.#choices = choices;
  }

  add(reading: Readonly<Record<Choice, number>>, cell: Sighting): void {
    const [one, other] = this.#choices;
    if (reading[one] === reading[other]) return;
    const sole = Number.isNaN(reading[one]) ? other : Number.isNaN(reading[other]) ? one : undefined;
    if (sole === undefined) this.ambiguous ??= cell;
    else if (!this.only.has(sole)) this.only.set(sole, cell);
  }
}

/** What the cells of one column look like, in constant memory. */
export class Profile {
  readonly numbers: Tally = new Tally();
  readonly dates: Tally = new Tally();
  readonly booleans: Tally = new Tally();
  readonly words: Tally = new Tally();
  /** Cells such as NA and None, which are missing unless the column is text. */
  readonly placeholders: Tally = new Tally();
  readonly marks: Evidence<DecimalMark> = new Evidence('.', ',');
  readonly orders: Evidence<DateOrder> = new Evidence('dmy', 'mdy');
  hasIds: boolean = false;
  hasFractions: boolean = false;
  /** Whether some cell is a JSON list. */
  hasLists: boolean = false;
  /** Whether some word is two capitals, as NA is for Namibia or North America. */
  hasShortCodes: boolean = false;
  readonly #missing: MissingWords;

  constructor(missing: MissingWords) {
    this.#missing = missing;
  }

  /** Whether one more plain number with a decimal point would change nothing here but the count of numbers. */
  get knowsPlainNumbers(): boolean {
    const isFull = this.numbers.texts.size === MOST_REMEMBERED;
    return isFull && this.hasFractions && this.marks.only.has('.') && !this.#missing.mayBeNumber;
  }

  /** The same for a date in ISO 8601. */
  get knowsPlainDates(): boolean {
    return this.dates.texts.size === MOST_REMEMBERED && !this.#missing.mayBeNumber;
  }

  /** Takes in what a cell shows, and returns the tally that should count it. A repeat would show nothing more. */
  show(cell: Sighting): Tally | undefined {
    const text = cell.text.trim();
    if (this.#missing.inText(text, false)) return undefined;
    if (this.#missing.inValues(text)) return this.placeholders.show(cell);
    const number = readNumber(text);
    if (number) {
      this.hasIds ||= number.isId;
      this.hasFractions ||= (number['.'] || number[',']) % 1 !== 0;
      this.marks.add(number, cell);
      return this.numbers.show(cell);
    }
    const date = readDate(text);
    if (date) {
      this.orders.add(date, cell);
      return this.dates.show(cell);
    }
    this.hasShortCodes ||= /^[A-Z]{2}$/.test(text);
    return (isTruthWord(text) ? this.booleans : this.words).show(cell);
  }
}
