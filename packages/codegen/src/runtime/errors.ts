/** Also a date from another realm, such as the one outside a host's sandbox. */
export function isDate(value: unknown): value is Date {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Date]';
}

export function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  if (isDate(value)) return 'a date';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** The error for a row that cannot be scored. Its `code` is the one that Kindling gives. */
export function refusal(code: string, column: string, fault: string): Error {
  return Object.assign(new Error(`Column ${shown(column)} ${fault}`), { code });
}

export function wrongType(column: string, cell: unknown, wanted: string): Error {
  return refusal('COLUMN_TYPE', column, `has ${shown(cell)}, but must hold ${wanted}.`);
}
