import { Matrix } from '../linalg/matrix.ts';
import { DenseVector, SparseVector } from '../linalg/vector.ts';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** A stage inside a model file. */
export interface StageJSON {
  algorithm: string;
  params: Record<string, Json>;
  state?: Record<string, Json>;
  warnings?: { code: string; message: string }[];
}

export const MODEL_FORMAT = 'kindling-model';
export const MODEL_FORMAT_VERSION = 1;

/** A model file. */
export interface ModelJSON extends StageJSON {
  format: typeof MODEL_FORMAT;
  version: number;
}

/** The numbers that JSON cannot write are saved as these words. */
const NUMBER_WORDS = new Map<unknown, number>([
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
  ['-0', -0],
]);

function encodeNumber(value: number): number | string {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

/** The number that a saved value stands for, if any. */
export function decodeNumber(value: unknown): number | undefined {
  return typeof value === 'number' ? value : NUMBER_WORDS.get(value);
}

/** Params or state as JSON: vectors and typed arrays become lists, and a matrix becomes its rows. */
export function encode(value: unknown): Json {
  if (typeof value === 'number') return encodeNumber(value);
  if (typeof value !== 'object' || value === null) return (value ?? null) as Json;
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array, encodeNumber);
  if (Array.isArray(value)) return value.map(encode);
  if (value instanceof DenseVector || value instanceof SparseVector || value instanceof Matrix)
    return encode(value.toArray());
  if ('toJSON' in value && typeof value.toJSON === 'function') {
    const json = value.toJSON();
    if (json?.format !== MODEL_FORMAT) return encode(json);
    // A nested stage shares the format and version of its file.
    delete json.format;
    delete json.version;
    return json;
  }
  const entries = Object.entries(value).filter(([, member]) => member !== undefined);
  return Object.fromEntries(entries.map(([key, member]) => [key, encode(member)]));
}
