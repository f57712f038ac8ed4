export type DecimalMark = '.' | ',';

/** A cell's number under each decimal mark; NaN under a mark with which it makes no sense. */
export interface NumberReading extends Readonly<Record<DecimalMark, number>> {
  /** The currency or unit of measure beside it, or ''. */
  readonly unit: string;
  /** Whether a number would lose some of its digits, as for 007 or a whole number past 2^53. */
  readonly isId: boolean;
}

const CURRENCY = String.raw`(?:US|[ACRS]|NZ|HK)?\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL`;
const MEASURE = String.raw`[kmµ]?g|[kcmµ]?m[²³]?|lbs?|oz|ft|mi|m?[lL]|k?Wh?|km/h|mph|ms|s|min|h|[kKMGT]B|°[CF]?|kr\.?|zł|Kč`;
const DECORATED = new RegExp(
  String.raw`^(?<before>[-+( ]*)(?:(?<currency>${CURRENCY})(?<between>[-+( ]*))?` +
    String.raw`(?<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?:[eE](?<exponent>[-+]?\d{1,4}))?` +
    String.raw`(?: ?(?<suffix>%|${CURRENCY})| (?<measure>${MEASURE}))?(?<after>[-) ]*)$`,
  'u',
);
const LONGEST_DECORATED = 64;
const [MINUS, POINT, ZERO] = [45, 46, 48];
const SIGNS: Readonly<Record<string, number>> = { '|': 1, '+|': 1, '-|': -1, '|-': -1, '(|)': -1 };

/** Digits in groups of three, or in India's groups of two, and then perhaps a fraction. */
const GROUPED: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^(?:\d*|[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^(?:\d*|[1-9]\d{0,2}([. '])\d{3}(?:\1\d{3})*)(?:,\d+)?$/,
};

function toAscii(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[−–]/g, '-')
    .replace(/[\u00a0\u2009\u202f]/g, ' ')
    .replace(/’/g, "'");
}

function underEitherMark(value: number, isId: boolean): NumberReading {
  return { '.': value, ',': value, unit: '', isId };
}

/** Reads a number as people write it: 1,234.5, 1.234,5 €, (12), 5-, 12%. Undefined if it is none. */
export function readNumber(text: string): NumberReading | undefined {
  if (/^[-+]?\d+$/.test(text)) {
    const value = Number(text);
    return underEitherMark(value, !Number.isSafeInteger(value) || /^[-+]?0\d/.test(text));
  }
  if (/^[-+]?(?:\d*\.\d{4,}|\d*\.\d\d?)(?:e[-+]?\d+)?$/i.test(text))
    return { '.': Number(text), ',': NaN, unit: '', isId: false };
  if (/^[-+]?(?:inf|infinity|∞)$/i.test(text))
    return underEitherMark(text[0] === '-' ? -Infinity : Infinity, false);
  if (text.length > LONGEST_DECORATED) return undefined;
  const parts = DECORATED.exec(toAscii(text))?.groups;
  if (!parts) return undefined;
  const { before, currency, between = '', digits, exponent, suffix, measure, after } = parts;
  const sign = SIGNS[`${before}${between}|${after}`.replaceAll(' ', '')];
  if (sign === undefined || (currency && (suffix ?? measure))) return undefined;
  // A percentage moves the exponent: dividing by 100 would round twice.
  const power = Number(exponent ?? 0) - (suffix === '%' ? 2 : 0);
  const under = (mark: DecimalMark): number => {
    if (!GROUPED[mark].test(digits)) return NaN;
    const [whole, fraction = ''] = digits.split(mark);
    // Only the whole part of 1.234e5 could be a group, and nobody groups beside an exponent.
    if (exponent !== undefined && /\D/.test(whole)) return NaN;
    return sign * Number(`${whole.replace(/\D/g, '')}.${fraction}e${power}`);
  };
  const unit = currency ?? measure ?? (suffix === '%' ? '' : (suffix ?? ''));
  const reading = { '.': under('.'), ',': under(','), unit, isId: false };
  return Number.isNaN(reading['.']) && Number.isNaN(reading[',']) ? undefined : reading;
}

/** Whether some bytes are a minus and then digits, with at most one point between them. {@link readNumber} takes all such. */
export function isNegativeDecimal(bytes: Uint8Array, start: number, end: number): boolean {
  let point = start;
  for (let at = start + 1; at < end; at++) {
    const unit = bytes[at];
    if (unit === POINT && point === start) point = at;
    else if (unit < ZERO || unit > ZERO + 9) return false;
  }
  return bytes[start] === MINUS && point !== start + 1 && point < end - 1 && end - start <= LONGEST_DECORATED;
}
