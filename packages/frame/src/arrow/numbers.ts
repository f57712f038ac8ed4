// The usual types are read from their buffers, since apache-arrow's getters take twenty times as long.
import { loadArrow } from '#arrow';
import { allocate } from '@kindling-ml/core/internal';
import type { Data, DataType } from 'apache-arrow';
import { markNulls } from './nulls.ts';

const DAY = 86_400_000;
/** By Arrow's TimeUnit, from milliseconds on. */
const TICKS_PER_MILLISECOND = [NaN, 1, 1e3, 1e6];

/** Fills `target` with a chunk's values, and with anything at all in the place of a null. */
type Copy = (chunk: Data, target: Float64Array) => void;

const copyPlain: Copy = ({ values }, target) => target.set(values.subarray(0, target.length));

const copyBits: Copy = ({ values, offset }, target) => {
  for (let i = 0, bit = offset; i < target.length; i++, bit++)
    target[i] = (values[bit >> 3] >> (bit & 7)) & 1;
};

const copyDays: Copy = ({ values }, target) => {
  for (let i = 0; i < target.length; i++) target[i] = DAY * values[i];
};

/** Each 64-bit integer over `divisor`. Dividing a half at a time keeps the whole part exact. */
function copyLongs(divisor: number): Copy {
  return ({ values }, target) => {
    const halves = new Int32Array(values.buffer, values.byteOffset, 2 * target.length);
    for (let i = 0; i < target.length; i++) {
      const sign = halves[2 * i + 1] < 0 ? -1 : 1;
      const [high, low] = [sign * halves[2 * i + 1], sign * (halves[2 * i] >>> 0)];
      const upper = Math.floor(high / divisor);
      const rest = (high - upper * divisor) * 2 ** 32 + low;
      const lower = Math.floor(rest / divisor);
      target[i] = sign * (upper * 2 ** 32 + lower + (rest - lower * divisor) / divisor);
    }
  };
}

function isLong(type: DataType): boolean {
  const { DataType: Types } = loadArrow();
  return (Types.isInt(type) && type.bitWidth === 64) || Types.isTimestamp(type);
}

function copyFor(type: DataType): Copy | undefined {
  const { DataType: Types, DateUnit, Precision, TimeUnit } = loadArrow();
  if (Types.isFloat(type)) return type.precision === Precision.HALF ? undefined : copyPlain;
  if (Types.isInt(type)) return type.bitWidth < 64 ? copyPlain : type.isSigned ? copyLongs(1) : undefined;
  if (Types.isBool(type)) return copyBits;
  if (Types.isDate(type)) return type.unit === DateUnit.DAY ? copyDays : undefined;
  const isFine = Types.isTimestamp(type) && type.unit !== TimeUnit.SECOND;
  return isFine ? copyLongs(TICKS_PER_MILLISECOND[type.unit]) : undefined;
}

function areExact(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]) > Number.MAX_SAFE_INTEGER) return false;
  return true;
}

/** The chunks' numbers, booleans or times; undefined for a rare type, or an integer that no number holds. */
export function usualNumbers(type: DataType, chunks: readonly Data[]): Float64Array | undefined {
  const copy = copyFor(type);
  if (!copy) return undefined;
  const values = allocate(
    Float64Array,
    chunks.reduce((sum, chunk) => sum + chunk.length, 0),
  );
  let at = 0;
  for (const chunk of chunks.filter(({ length }) => length > 0)) {
    const target = values.subarray(at, (at += chunk.length));
    copy(chunk, target);
    markNulls(chunk, target, NaN);
  }
  return isLong(type) && !areExact(values) ? undefined : values;
}
