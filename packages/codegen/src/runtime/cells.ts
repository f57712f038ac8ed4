import { isDate, refusal, shown, wrongType } from './errors.ts';
import type { Vector } from './vectors.ts';

export function isMissing(cell: unknown): boolean {
  return cell === null || cell === undefined || Number.isNaN(isDate(cell) ? cell.getTime() : cell);
}

export function checkRow(row: unknown, required: readonly string[], nullable: readonly string[]): void {
  if (typeof row !== 'object' || row === null || Array.isArray(row) || ArrayBuffer.isView(row)) {
    const message = `predict takes an object of column values, but got ${shown(row)}.`;
    throw Object.assign(new Error(message), { code: 'INVALID_ARGUMENT' });
  }
  for (const column of required.concat(nullable)) {
    if (Object.prototype.hasOwnProperty.call(row, column)) continue;
    const advice = nullable.includes(column) ? 'Give null for a missing value.' : 'The model needs it.';
    throw refusal('MISSING_COLUMN', column, `is not in the row. ${advice}`);
  }
  for (const column of required) {
    if (isMissing(Reflect.get(row, column)))
      throw refusal('INVALID_VALUE', column, 'has a missing value, which this model cannot score.');
  }
}

/** NaN stands for a missing value. */
export function readNumber(row: object, column: string): number {
  const cell: unknown = Reflect.get(row, column);
  if (typeof cell === 'number' || typeof cell === 'boolean') return Number(cell);
  if (typeof cell === 'bigint' && Number.isSafeInteger(Number(cell))) return Number(cell);
  if (isMissing(cell)) return NaN;
  throw wrongType(column, cell, 'a number or a boolean');
}

/** Milliseconds since 1970, or NaN if missing. Text without a zone is in UTC, whatever the host's. */
export function readTime(row: object, column: string): number {
  const cell: unknown = Reflect.get(row, column);
  if (isDate(cell)) return cell.getTime();
  if (isMissing(cell)) return NaN;
  const wanted = 'a date, or text such as "2024-03-31" or "2024-03-31T14:30:00Z"';
  if (typeof cell !== 'string') throw wrongType(column, cell, wanted);
  if (cell.trim() === '') return NaN;
  const iso = /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/;
  const [, date = '', day, clock = '00:00', hours = '+00', minutes = '00'] = iso.exec(cell.trim()) ?? [];
  const time = Date.parse(`${date}T${clock}${hours}:${minutes}`);
  // Date would read the 30th of February as a day in March.
  if (!Number.isNaN(time) && new Date(date).getUTCDate() === Number(day)) return time;
  throw refusal('INVALID_VALUE', column, `has ${shown(cell)}, but must hold ${wanted}.`);
}

export function dateLabel(time: number): string | null {
  return Number.isNaN(time) ? null : new Date(time).toISOString().replace('T00:00:00.000Z', '');
}

export function readLabel(row: object, column: string): string | number | boolean | null {
  const cell: unknown = Reflect.get(row, column);
  if (isMissing(cell)) return null;
  if (typeof cell === 'string' || typeof cell === 'number' || typeof cell === 'boolean') return cell;
  if (typeof cell === 'bigint' && Number.isSafeInteger(Number(cell))) return Number(cell);
  if (isDate(cell)) return dateLabel(cell.getTime());
  throw wrongType(column, cell, 'text, a number, a boolean or a date');
}

export function readText(row: object, column: string): string | null {
  const cell: unknown = Reflect.get(row, column);
  if (typeof cell === 'string') return cell;
  if (isMissing(cell)) return null;
  throw wrongType(column, cell, 'text');
}

export function readWords(row: object, column: string): string[] {
  const cell: unknown = Reflect.get(row, column);
  if (Array.isArray(cell) && cell.every((word) => typeof word === 'string')) return cell;
  if (isMissing(cell)) return [];
  throw wrongType(column, cell, 'a list of words');
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** Reads a list, `{ size, indices, values }`, or a number as a vector of length 1. */
export function readVector(row: object, column: string): Vector {
  const cell: unknown = Reflect.get(row, column);
  const wanted = 'a list of numbers, or { size, indices, values }';
  if (typeof cell === 'string') throw wrongType(column, cell, wanted);
  if (typeof cell !== 'object' || cell === null) return { size: 1, values: [readNumber(row, column)] };
  const parts: { size?: unknown; indices?: unknown; values?: unknown } = isList(cell)
    ? { values: cell }
    : cell;
  if (!isList(parts.values)) throw wrongType(column, cell, wanted);
  const values = Array.from(parts.values, (entry, k) => {
    if (['number', 'boolean', 'bigint'].includes(typeof (entry ?? NaN))) return Number(entry ?? NaN);
    throw refusal('INVALID_FEATURE', column, `must hold numbers, but entry ${k} is ${shown(entry)}.`);
  });
  if (parts.indices === undefined) return { size: values.length, values };
  if (typeof parts.size !== 'number' || !isList(parts.indices)) throw wrongType(column, cell, wanted);
  const [size, given] = [parts.size, Array.from(parts.indices) as number[]];
  const order = given.map((_, k) => k).sort((a, b) => given[a]! - given[b]!);
  const indices = order.map((k) => given[k]!);
  const isValid = indices.every((j, k) => Number.isInteger(j) && j > (indices[k - 1] ?? -1) && j < size);
  if (isValid && indices.length === values.length)
    return { size, indices, values: order.map((k) => values[k]!) };
  throw refusal(
    'INVALID_FEATURE',
    column,
    `needs one index for each value: from 0, below ${size}, none twice.`,
  );
}
