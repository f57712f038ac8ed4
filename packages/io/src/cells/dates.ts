export type DateOrder = 'dmy' | 'mdy';

/** A cell's time in milliseconds with the day first and with the month first; NaN where there is no such day. */
export type DateReading = Readonly<Record<DateOrder, number>>;

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const TIME = String.raw`(?:(?:T|,? +)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?(?: ?(?<half>[ap])m)? ?(?:Z|UTC|GMT)?(?<zone>[-+]\d\d(?::?\d\d)?)?)?$`;
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?`;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const FORMS = [
  String.raw`(?<year>\d{4})(?<gap>[-/.])(?<month>\d\d?)\k<gap>(?<day>\d\d?)`,
  // With dots the day always comes first.
  String.raw`(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4})`,
  String.raw`(?<day>\d\d)\.(?<month>\d\d)\.(?<year>\d\d)`,
  String.raw`(?<first>\d\d?)-(?<next>\d\d?)-(?<year>\d{4})`,
  String.raw`(?<first>\d\d?)/(?<next>\d\d?)/(?<year>\d{4}|\d\d)`,
  String.raw`${WEEKDAY}${DAY}\.?[- /](?<name>[a-z]{3,9})\.?,?[- /](?<year>\d{4}|\d\d)`,
  String.raw`${WEEKDAY}(?<name>[a-z]{3,9})\.? ${DAY},? (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}${TIME}`, 'i'));
const LONGEST_DATE = 64;
const SERIAL_OF_1970 = 25_569;
/** As in POSIX: 69 is 1969, and 68 is 2068. */
const FIRST_SHORT_YEAR = 69;
const DAY_MILLISECONDS = 86_400_000;
const MOST_KEPT_DAYS = 2 ** 15;
const PADDED = /* @__PURE__ */ Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));

const dayTexts = /* @__PURE__ */ new Map<number, string>();

function startOfDay(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

function timeOfDay({
  hour,
  minute,
  second = '0',
  fraction = '',
  half,
  zone,
}: Record<string, string>): number {
  if (hour === undefined) return 0;
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 60) return NaN;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const ahead = zone ? Number(zone.slice(1, 3)) * 60 + Number(zone.slice(3).replace(':', '')) : 0;
  const minutes = hours * 60 + Number(minute) - (zone?.[0] === '-' ? -ahead : ahead);
  return (minutes * 60 + Number(second)) * 1000 + Number(fraction.slice(0, 3).padEnd(3, '0'));
}

/** Reads a date, perhaps with a time. One without a zone is in UTC. Undefined if it is none. */
export function readDate(text: string): DateReading | undefined {
  if (text.length < 6 || text.length > LONGEST_DATE) return undefined;
  // What JavaScript writes needs none of the patterns.
  const parsed = text[4] === '-' && text.endsWith('Z') ? Date.parse(text) : NaN;
  if (!Number.isNaN(parsed) && formatDate(parsed) === text) return { dmy: parsed, mdy: parsed };
  for (const form of FORMS) {
    const parts = form.exec(text)?.groups;
    if (!parts) continue;
    const written = Number(parts.year);
    const year = parts.year.length > 2 ? written : written + (written < FIRST_SHORT_YEAR ? 2000 : 1900);
    const name = parts.name?.toLowerCase();
    const month = name
      ? MONTHS.findIndex((full) => full.startsWith(name)) + 1
      : Number(parts.month ?? parts.next);
    const day = Number(parts.day ?? parts.first);
    const time = timeOfDay(parts);
    const dmy = startOfDay(year, month, day) + time;
    const mdy = parts.first === undefined ? dmy : startOfDay(year, day, month) + time;
    return Number.isNaN(dmy) && Number.isNaN(mdy) ? undefined : { dmy, mdy };
  }
  return undefined;
}

/** A spreadsheet's count of days since 1899-12-30, from 1927 to 2173. Only a column of dates can hold one. */
export function readSerialDate(text: string): number | undefined {
  if (!/^[1-9]\d{4}(?:[.,]\d+)?$/.test(text)) return undefined;
  return Math.round((Number(text.replace(',', '.')) - SERIAL_OF_1970) * DAY_MILLISECONDS);
}

/** `toISOString` takes most of a microsecond, and a column has few days. */
function formatDay(day: number): string {
  if (!dayTexts.has(day)) {
    if (dayTexts.size === MOST_KEPT_DAYS) dayTexts.clear();
    dayTexts.set(day, new Date(day * DAY_MILLISECONDS).toISOString().split('T')[0]);
  }
  return dayTexts.get(day) as string;
}

/** A time in ISO 8601, as the day alone if it is midnight in UTC. */
export function formatDate(time: number): string {
  const whole = Math.trunc(time);
  const day = Math.floor(whole / DAY_MILLISECONDS);
  const rest = whole - day * DAY_MILLISECONDS;
  if (rest === 0) return formatDay(day);
  const minutes = Math.floor(rest / 60_000);
  const clock = `${PADDED[Math.floor(minutes / 60)]}:${PADDED[minutes % 60]}:${PADDED[Math.floor(rest / 1000) % 60]}`;
  return `${formatDay(day)}T${clock}.${PADDED[Math.floor(rest / 10) % 100]}${rest % 10}Z`;
}
