const ISO_TIME =
  /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/;

/** Milliseconds since 1970 for ISO 8601 text, or NaN. A time without a zone is in UTC, whatever the host's. */
export function parseIsoTime(text: string): number {
  const match = ISO_TIME.exec(text.trim());
  if (!match) return NaN;
  const [, date, day, time = '00:00', zoneHours = '+00', zoneMinutes = '00'] = match;
  // Date would read the 30th of February as a day in March.
  if (new Date(date).getUTCDate() !== Number(day)) return NaN;
  return Date.parse(`${date}T${time}${zoneHours}:${zoneMinutes}`);
}
