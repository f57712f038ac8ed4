import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DataFrame } from '../src/index.ts';

const withNulls = (cell) => fc.array(fc.option(cell, { freq: 4 }), { maxLength: 40 });
const cellsOf = (vector) =>
  DataFrame.fromArrow(new arrow.Table({ x: vector }))
    .toRows()
    .map((row) => row.x);

/** 64-bit cells, stored as given, which the library's builders would round through a number. */
function longVector(type, cells) {
  const nullBitmap = new Uint8Array(8);
  cells.forEach((cell, i) => (nullBitmap[i >> 3] |= Number(cell !== null) << (i & 7)));
  // A null's slot may hold anything.
  const data = BigInt64Array.from(cells, (cell) => cell ?? 2n ** 62n);
  return arrow.makeVector(arrow.makeData({ type, data, nullBitmap, length: cells.length, nullCount: -1 }));
}

/** Checks a vector whole, and in two chunks that start in the middle of a byte. */
function expectCells(vector, expected, start) {
  expect(cellsOf(vector)).toEqual(expected);
  expect(cellsOf(vector.concat(vector).slice(Math.min(start, vector.length)))).toEqual([
    ...expected.slice(start),
    ...expected,
  ]);
}

describe('each Arrow type gives the cells that were stored', () => {
  const words = fc.oneof(
    fc.constantFrom('', 'a', 'é', 'more than twelve bytes', 'more than twelve bytez'),
    fc.string({ unit: 'grapheme' }),
  );
  const days = fc.integer({ min: -50_000, max: 50_000 }).map((day) => new Date(day * 86_400_000));

  test.each([
    ['booleans', () => new arrow.Bool(), fc.boolean()],
    ['small integers', () => new arrow.Int16(), fc.integer({ min: -32_768, max: 32_767 })],
    ['doubles', () => new arrow.Float64(), fc.double({ noNaN: true })],
    ['days', () => new arrow.DateDay(), days],
    ['text', () => new arrow.Utf8(), words],
    ['large text', () => new arrow.LargeUtf8(), words],
    ['views of text', () => new arrow.Utf8View(), words],
    ['a dictionary of text', () => new arrow.Dictionary(new arrow.Utf8(), new arrow.Int16()), words],
  ])('%s', (_, makeType, cell) => {
    fc.assert(
      fc.property(withNulls(cell), fc.nat(11), (cells, start) => {
        const vector = arrow.vectorFromArray(cells, makeType());
        expectCells(vector, cells, start);
      }),
    );
  });

  test('long integers, up to the largest that a number holds', () => {
    fc.assert(
      fc.property(withNulls(fc.maxSafeInteger()), fc.nat(11), (cells, start) => {
        const longs = cells.map((cell) => (cell === null ? null : BigInt(cell)));
        expectCells(longVector(new arrow.Int64(), longs), cells, start);
      }),
    );
  });

  test.each([2n ** 53n + 1n, -(2n ** 53n), -(2n ** 63n)])('%s keeps its digits', (long) => {
    expect(cellsOf(longVector(new arrow.Int64(), [long, null]))).toEqual([String(long), null]);
  });

  test.each([
    ['milliseconds', arrow.TimestampMillisecond, 1n],
    ['microseconds', arrow.TimestampMicrosecond, 1_000n],
    ['nanoseconds', arrow.TimestampNanosecond, 1_000_000n],
  ])('times in %s, before and after 1970', (_, Type, ticks) => {
    const milliseconds = fc.integer({ min: -9e12, max: 9e12 });
    fc.assert(
      fc.property(withNulls(milliseconds), fc.nat(11), (cells, start) => {
        const longs = cells.map((cell) => (cell === null ? null : BigInt(cell) * ticks));
        const dates = cells.map((cell) => (cell === null ? null : new Date(cell)));
        expectCells(longVector(new Type(), longs), dates, start);
      }),
    );
  });

  test('words that outnumber the slots for remembering them stay apart', () => {
    const cells = Array.from({ length: 60_000 }, (_, i) => `word ${(i * 7) % 25_000}`);
    expect(cellsOf(arrow.vectorFromArray(cells, new arrow.Utf8()))).toEqual(cells);
  });
});
