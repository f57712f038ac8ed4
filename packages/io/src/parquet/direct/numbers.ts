// Parquet's plain encoding: values of one width, little-endian, or for booleans a bit each.
import { copyBlock } from '@kindling-ml/compute/internal';
import type { NumericColumn } from '@kindling-ml/core';
import type { SchemaElement } from 'hyparquet';
import { viewOf } from '../../bytes/input.ts';
import { requireUsual } from './unusual.ts';

const DAY = 86_400_000;
const LATEST_TIME = 8.64e15;
const JULIAN_DAY_OF_1970 = 2_440_588;
const TICKS_PER_MILLISECOND = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** Fills `target` with the first values in some bytes. */
type Decode = (bytes: Uint8Array, target: Float64Array) => void;

export interface NumberFormat {
  readonly type: NumericColumn['type'];
  readonly decode: Decode;
}

const doubles: Decode = (bytes, target) => {
  requireUsual(bytes.length >= target.byteLength);
  copyBlock(new Uint8Array(target.buffer, target.byteOffset, target.byteLength), bytes, 0, target.byteLength);
};

const floats: Decode = (bytes, target) => {
  const view = viewOf(bytes);
  for (let i = 0; i < target.length; i++) target[i] = view.getFloat32(4 * i, true);
};

const bits: Decode = (bytes, target) => {
  requireUsual(8 * bytes.length >= target.length);
  for (let i = 0; i < target.length; i++) target[i] = (bytes[i >> 3] >> (i & 7)) & 1;
};

const words: Decode = (bytes, target) => {
  const view = viewOf(bytes);
  for (let i = 0; i < target.length; i++) target[i] = view.getInt32(4 * i, true);
};

const longs: Decode = (bytes, target) => {
  const view = viewOf(bytes);
  for (let i = 0; i < target.length; i++)
    target[i] = view.getInt32(8 * i + 4, true) * 2 ** 32 + view.getUint32(8 * i, true);
};

/** The 64-bit integer at `at` over `divisor`, rounded down. Dividing a half at a time keeps it exact. */
function quotientAt(view: DataView, at: number, divisor: number): number {
  const high = view.getInt32(at + 4, true);
  const upper = Math.floor(high / divisor);
  const rest = (high - upper * divisor) * 2 ** 32 + view.getUint32(at, true);
  return upper * 2 ** 32 + Math.floor(rest / divisor);
}

function ticks(perMillisecond: number): Decode {
  return (bytes, target) => {
    const view = viewOf(bytes);
    for (let i = 0; i < target.length; i++) target[i] = quotientAt(view, 8 * i, perMillisecond);
  };
}

/** Spark's default for a time: the nanoseconds of the day, and then the day. */
const julianTimes: Decode = (bytes, target) => {
  const view = viewOf(bytes);
  for (let i = 0; i < target.length; i++) {
    const day = view.getInt32(12 * i + 8, true) - JULIAN_DAY_OF_1970;
    target[i] = day * DAY + quotientAt(view, 12 * i, TICKS_PER_MILLISECOND.NANOS);
  }
};

function scaled(decode: Decode, factor: number, divisor: number): Decode {
  return (bytes, target) => {
    decode(bytes, target);
    for (let i = 0; i < target.length; i++) target[i] = (target[i] * factor) / divisor;
  };
}

function within(decode: Decode, least: number, most: number): Decode {
  return (bytes, target) => {
    decode(bytes, target);
    for (let i = 0; i < target.length; i++) requireUsual(target[i] >= least && target[i] <= most);
  };
}

function dates(decode: Decode): NumberFormat {
  return { type: 'date', decode: within(decode, -LATEST_TIME, LATEST_TIME) };
}

function integers({ type, converted_type: converted, logical_type: logical }: SchemaElement): Decode {
  requireUsual(converted ? /^U?INT_/.test(converted) : !logical || logical.type === 'INTEGER');
  const isUnsigned = converted?.startsWith('U') || (logical?.type === 'INTEGER' && !logical.isSigned);
  if (type === 'INT32') return isUnsigned ? within(words, 0, Infinity) : words;
  // Longer ones are ids, which become text.
  return within(longs, isUnsigned ? 0 : Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
}

/** How a column of numbers, booleans or dates is stored. */
export function numberFormatOf(element: SchemaElement): NumberFormat {
  const { type, converted_type: converted, logical_type: logical, scale = 0 } = element;
  if (type !== 'INT32' && type !== 'INT64') {
    requireUsual(!converted && !logical);
    if (type === 'INT96') return dates(julianTimes);
    if (type === 'BOOLEAN') return { type: 'boolean', decode: bits };
    requireUsual(type === 'DOUBLE' || type === 'FLOAT');
    return { type: 'number', decode: type === 'DOUBLE' ? doubles : floats };
  }
  if (converted === 'DECIMAL')
    return { type: 'number', decode: scaled(type === 'INT32' ? words : longs, 1, 10 ** scale) };
  if (type === 'INT32' && converted === 'DATE') return dates(scaled(words, DAY, 1));
  const unit = converted ? converted.split('TIMESTAMP_')[1] : logical?.type === 'TIMESTAMP' && logical.unit;
  if (type === 'INT64' && unit) return dates(ticks(TICKS_PER_MILLISECOND[unit as 'MILLIS']));
  return { type: 'number', decode: integers(element) };
}
