import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { Vectors } from '@kindling-ml/core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { read, readArrow, readExcel } from '../src/index.ts';
import { endsCleanly } from './text.ts';

const fixture = (name: string) => new URL(`fixtures/${name}`, import.meta.url);

/** The table in fixtures/make.py. */
const MIXED = {
  amount: [1.5, null, -3.25, 4],
  count: [1, 2, null, 4],
  id: ['1', '2', '3', '9007199254740993'],
  price: [0.1, 2.3, -4.5, 100],
  name: ['Zoë', null, '', 'a name that is longer than a view'],
  city: ['Oslo', 'Köln', 'Oslo', null],
  active: [null, null, true, false],
  joined: [new Date('2024-01-31'), null, new Date('1969-07-20'), new Date('2000-02-29')],
  features: [1, 3, 5, 7].map((first) => Vectors.dense([first, first + 1])),
  tags: [['a', 'b'], [], ['c'], ['a']],
};
const ROWS = [0, 1, 2, 3].map((row) =>
  Object.fromEntries(Object.entries(MIXED).map(([name, cells]) => [name, cells[row]])),
);

describe.each([
  'mixed-uncompressed.arrow',
  'mixed-lz4.arrow',
  'mixed-zstd.arrow',
  'mixed-stream.arrows',
  'mixed-snappy.parquet',
  'mixed-gzip.parquet',
  'mixed-zstd.parquet',
])("pyarrow's %s", (name) => {
  const bytes = readFileSync(fixture(name));

  test('is read from a URL, bytes, a Blob and both kinds of stream', async () => {
    const web = Readable.toWeb(createReadStream(fixture(name))) as ReadableStream;
    for (const source of [fixture(name), bytes, new Blob([bytes]), createReadStream(fixture(name)), web])
      expect((await read(source)).toRows()).toEqual(ROWS);
  });

  test('gives chosen columns as other types', async () => {
    const frame = await read(bytes, {
      columns: ['COUNT', 'active'],
      types: { COUNT: 'string', active: 'number' },
    });
    expect(frame.toRows()[3]).toEqual({ COUNT: '4', active: 0 });
  });

  test('is refused when it is cut short', () =>
    expect(read(bytes.subarray(0, bytes.length - 20))).rejects.toThrow(/damaged or cut short/));
});

test('LZ4 blocks that refer to earlier blocks are expanded', async () => {
  const expected = Float64Array.from({ length: 30_000 }, (_, i) => i % 7);
  expect((await read(fixture('long-lz4.arrow'))).column('x')).toEqual(expected);
});

test('damage to compressed data never crashes the reader', () => {
  const bytes = readFileSync(fixture('long-lz4.arrow'));
  return fc.assert(
    fc.asyncProperty(fc.integer({ min: 300, max: bytes.length - 250 }), fc.nat(255), (at, byte) =>
      endsCleanly(readArrow(Uint8Array.from(bytes).fill(byte, at, at + 1))),
    ),
  );
});

test("Spark's vectors are dense, or sparse if any of them is", async () => {
  const frame = await read(fixture('spark-vectors.parquet'));
  expect(frame.schema.map((field) => field.layout)).toEqual([undefined, 'dense', 'sparse']);
  expect(frame.toRows().map((row) => [...row.dense.toArray(), ...row.mixed.toArray()])).toEqual([
    [1, 2, 1, 0, 2],
    [3, 4, 0, 5, 0],
    [5, 6, 0, 0, 0],
  ]);
});

test('a workbook gives the table of its main sheet', async () => {
  expect((await read(fixture('workbook.xlsx'))).toRows()).toEqual([
    { code: '007', amount: 1.234, joined: new Date('2024-01-31'), active: true, note: 'say "hi", then go' },
    { code: '012', amount: 1234.5, joined: new Date('2024-02-01T12:30Z'), active: false, note: null },
    { code: '130', amount: null, joined: null, active: true, note: 'two\nlines' },
  ]);
});

test('a sheet is chosen by name or number', async () => {
  for (const sheet of ['Other', 3])
    expect((await readExcel(fixture('workbook.xlsx'), { sheet })).toRows()).toEqual([{ x: 1 }]);
  await expect(readExcel(fixture('workbook.xlsx'), { sheet: 'Sale' })).rejects.toThrow(
    /Did you mean "Sales"/,
  );
});
