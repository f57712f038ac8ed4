import { requireField, type Row } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { expect } from 'vitest';

/** A column's cells, with vectors as arrays. */
export function cells(data: DataFrame, name: string): Row[string][] {
  return data.toRows().map((row) => row[name]?.toArray?.() ?? row[name]);
}

export function field(data: DataFrame, name: string) {
  return requireField(data.schema, name);
}

/** Matches nested numbers to nine decimals. Null in a vector stands for NaN, as it must in JSON. */
export function near(expected: unknown): unknown {
  if (Array.isArray(expected)) return expected.map(near);
  if (expected === null || Number.isNaN(expected)) return NaN;
  return typeof expected === 'number' ? expect.closeTo(expected, 9) : expected;
}
