import type { CellOptions } from '../options.ts';

/** Spellings that programs write for a missing value, and that name nothing real. */
const NEVER_TEXT = new Set([
  ...['N/A', 'n/a', '<NA>', 'NULL', 'null', 'NaN', 'nan', 'NaT', '\\N'],
  ...['#N/A', '#NV', '#DIV/0!', '#VALUE!', '#REF!', '#NAME?', '#NUM!', '#NULL!'],
]);
/** Spellings, in small letters, that mean missing among numbers, dates or booleans, but may be real text. */
const PLACEHOLDERS = new Set([
  ...[
    'na',
    'n.a.',
    'none',
    'nil',
    'missing',
    'undefined',
    '(null)',
    '-nan',
    '-',
    '--',
    '–',
    '—',
    '?',
    '.',
    '..',
  ],
  ...Array.from(NEVER_TEXT, (word) => word.toLowerCase()),
]);
const LONGEST_PLACEHOLDER = 9;

function truthTable(pairs: string): ReadonlyMap<string, number> {
  return new Map(pairs.split(/[ /]/).map((word, i) => [word, 1 - (i % 2)]));
}

const TRUTH_WORDS = 'true/false wahr/falsch vrai/faux verdadero/falso';
const TRUTHS = truthTable(TRUTH_WORDS);
const ANSWERS = truthTable(`${TRUTH_WORDS} yes/no y/n t/f on/off 1/0 1.0/0.0`);

/** Whether a cell shows its column to be boolean. Yes and no do not: they are a label's own words. */
export function isTruthWord(text: string): boolean {
  return text.length <= 9 && TRUTHS.has(text.toLowerCase());
}

/** 1 or 0 for a cell of a boolean column; undefined if it is neither. */
export function readBoolean(text: string): number | undefined {
  return ANSWERS.get(text.toLowerCase());
}

/** Text as it compares best: accents composed, and one kind of space and of line break. */
export function tidyText(text: string): string {
  if (!/[\r\u00a0-\uffff]/.test(text)) return text;
  return text.normalize('NFC').replaceAll('\u00a0', ' ').replaceAll('\r\n', '\n');
}

/** The spellings of a missing cell. */
export class MissingWords {
  /** Those of the user's spellings that are numbers, such as -999. They match by value. */
  readonly numbers: readonly number[];
  /** Whether some spelling has a digit. */
  readonly mayBeNumber: boolean;
  readonly #given: ReadonlySet<string>;
  readonly #takesUsual: boolean;
  /** Longer text need not be hashed to be looked for. */
  readonly #longest: number;

  constructor({ missingValues = [], usualMissing = true }: CellOptions) {
    this.#given = new Set(['', ...missingValues.map((word) => tidyText(word.trim()))]);
    this.#takesUsual = usualMissing;
    this.#longest = [...this.#given].reduce(
      (most, { length }) => Math.max(most, length),
      LONGEST_PLACEHOLDER,
    );
    this.mayBeNumber = missingValues.some((word) => /\d/.test(word));
    this.numbers = [...this.#given].filter((word) => /^-?[\d.]+$/.test(word)).map(Number);
  }

  /** In a column of text. NA counts only where the caller says that it cannot be a code. */
  inText(text: string, takesNA: boolean): boolean {
    if (text.length > this.#longest) return false;
    return (
      this.#given.has(text) || (this.#takesUsual && (NEVER_TEXT.has(text) || (takesNA && text === 'NA')))
    );
  }

  /** In a column of numbers, dates or booleans. */
  inValues(text: string): boolean {
    if (text.length <= this.#longest && this.#given.has(text)) return true;
    return this.#takesUsual && text.length <= LONGEST_PLACEHOLDER && PLACEHOLDERS.has(text.toLowerCase());
  }
}
