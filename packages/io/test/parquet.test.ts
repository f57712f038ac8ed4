import { readFileSync } from 'node:fs';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { parquetMetadata, parquetSchema } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { inMemory, joinBytes } from '../src/bytes/input.ts';
import { readParquet } from '../src/index.ts';
import { readDirectly } from '../src/parquet/direct/column.ts';
import { sourceOf } from '../src/parquet/direct/leaf.ts';
import { ListRows } from '../src/parquet/direct/list-rows.ts';
import { decodeRuns } from '../src/parquet/direct/runs.ts';
import { parquetBytes } from '../src/parquet/write.ts';
import { endsCleanly } from './text.ts';

const fixture = (name) => new Uint8Array(readFileSync(new URL(`fixtures/${name}.parquet`, import.meta.url)));
const range = (length, cell) => Array.from({ length }, (_, row) => cell(row));

async function leftToTheLibrary(bytes) {
  const metadata = parquetMetadata(bytes.buffer);
  const source = sourceOf(inMemory(bytes), metadata);
  const names = [];
  for (const field of parquetSchema(metadata).children)
    if (!(await readDirectly(source, field))) names.push(field.element.name);
  return names;
}

async function written(frame) {
  const parts = [];
  for await (const part of parquetBytes(frame.table)) parts.push(part);
  return joinBytes(parts);
}

/** The table `paged` in fixtures/make.py. */
const PAGED = range(100, (row) => {
  const isGap = row % 7 === 3 || (row >= 40 && row < 60);
  const cells = {
    double: row / 3,
    float: row / 4,
    byte: Math.floor(row / 30) - 1,
    unsigned: row * 600,
    long: (row - 50) * 2 ** 47 + 1,
    price: (row - 9) / 10,
    flag: row % 3 === 0,
    day: new Date(Date.UTC(1970, 0, row - 19)),
    micros: new Date((row - 50) * 1e11 - 1),
    nanos: new Date((row - 50) * 1e11 - 1),
    text: 'é'.repeat(row % 2) + 'x'.repeat(row % 17),
    blank: null,
    nothing: null,
    wide: 2 ** 32 - 1 - row,
  };
  return {
    ...Object.fromEntries(Object.entries(cells).map(([name, cell]) => [name, isGap ? null : cell])),
    words: isGap ? [] : ['a', 'b', 'c'].slice(0, row % 4),
    dense: Vectors.dense([row, row % 9 === 0 ? NaN : 1, 0 - row]),
    vector:
      row % 3 === 0
        ? Vectors.sparse(3, [0, 1, 2], [row, 0, 1])
        : Vectors.sparse(3, [0, 2].slice(0, row % 4), [row, 5].slice(0, row % 4)),
  };
});

describe.each(['plain', 'dictionary', 'version-2'])("pyarrow's small %s pages", (name) => {
  const bytes = fixture(`paged-${name}`);

  test('give the table that was written', async () => {
    expect((await readParquet(bytes)).toRows()).toEqual(PAGED);
  });

  test('need the library only for rare types', async () => {
    expect(await leftToTheLibrary(bytes)).toEqual(['nothing', 'wide']);
  });
});

test("Spark's vectors need no library", async () => {
  expect(await leftToTheLibrary(fixture('spark-vectors'))).toEqual([]);
});

test('any frame that is written reads back, without the library', () => {
  const cell = (values) => fc.option(values, { freq: 4 });
  const row = fc.record({
    number: cell(fc.oneof(fc.double({ noNaN: true }), fc.constantFrom(1, 0, -0))),
    text: cell(fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('a', '\ufeffb'))),
    flag: cell(fc.boolean()),
    time: cell(fc.date({ noInvalidDate: true })),
    dense: fc.tuple(fc.nat(3), fc.constantFrom(0, -0)).map((values) => Vectors.dense(values)),
    sparse: fc.subarray([0, 3, 9]).map((indices) =>
      Vectors.sparse(
        10,
        indices,
        indices.map((index) => -index),
      ),
    ),
  });
  return fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 80, size: 'max' }), async (rows) => {
      const bytes = await written(DataFrame.fromRows(rows));
      expect((await readParquet(bytes)).toRows()).toEqual(rows);
      expect(await leftToTheLibrary(bytes)).toEqual([]);
    }),
    { numRuns: 40 },
  );
});

test('a column of many pages, beyond the reading window, is whole', async () => {
  const values = Float64Array.from({ length: 700_000 }, (_, row) => Math.sin(row));
  const bytes = await written(DataFrame.fromColumns({ values }));
  expect((await readParquet(bytes)).column('values').every((value, row) => value === values[row])).toBe(true);
  expect(await leftToTheLibrary(bytes)).toEqual([]);
});

test('a rare encoding is read by the library', async () => {
  const column = { name: 'a', type: 'INT32', encoding: 'DELTA_BINARY_PACKED', data: [5, 7, 4] } as const;
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData: [{ ...column, data: [...column.data] }] }));
  expect(await leftToTheLibrary(bytes)).toEqual(['a']);
  expect([...(await readParquet(bytes)).column('a')]).toEqual(column.data);
});

test.each([
  ['numbers', [10, 20, 30]],
  ['texts', ['a', 'b', 'c']],
])('an index beyond a dictionary of %s is refused', async (_, entries) => {
  const columnData = [
    { name: 'a', encoding: 'RLE_DICTIONARY' as const, data: range(24, (row) => entries[row % 3]) },
  ];
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED' }));
  const [{ meta_data: chunk }] = parquetMetadata(bytes.buffer).row_groups[0].columns;
  bytes[Number(chunk.dictionary_page_offset + chunk.total_compressed_size) - 1] = 0xff;
  await expect(readParquet(bytes)).rejects.toThrow(/damaged.*not in its dictionary/);
});

test('damage to a page never crashes the reader', () => {
  const bytes = fixture('paged-plain');
  const [{ total_byte_size: groupBytes }] = parquetMetadata(bytes.buffer).row_groups;
  return fc.assert(
    fc.asyncProperty(fc.integer({ min: 4, max: Number(groupBytes) }), fc.nat(255), (at, byte) =>
      endsCleanly(readParquet(bytes.slice().fill(byte, at, at + 1))),
    ),
  );
});

test('runs of any width decode to the values that a bit-by-bit writer was given', () => {
  const bytesOf = (values, width) =>
    range(Math.ceil((values.length * width) / 8), (at) =>
      range(8, (k) => 8 * at + k).reduce(
        (byte, bit, k) => byte | (((values[Math.floor(bit / width)] >>> (bit % width)) & 1) << k),
        0,
      ),
    );
  const run = fc.oneof(
    fc.record({ repeats: fc.nat(63), values: fc.tuple(fc.integer()) }),
    fc.record({ values: fc.array(fc.integer(), { minLength: 16, maxLength: 16 }) }),
  );
  const widths = fc.constantFrom(...range(25, (k) => k + 1), 32);
  fc.assert(
    fc.property(widths, fc.array(run), fc.nat(7), (width, runs, spare) => {
      const bytes = runs.flatMap(({ repeats, values }) => [
        repeats === undefined ? 5 : 2 * repeats,
        ...bytesOf(values, width),
      ]);
      const all = runs.flatMap(({ repeats, values }) =>
        range(repeats ?? 16, (k) => values[k % values.length]),
      );
      const expected = Int32Array.from(all, (value) => (value << (32 - width)) >>> (32 - width)).slice(
        0,
        Math.max(0, all.length - spare),
      );
      expect(decodeRuns(Uint8Array.from(bytes), width, new Int32Array(expected.length))).toEqual(expected);
    }),
  );
});

test('a list may go on in the next page, and a missing one is not an empty one', () => {
  const lists = new ListRows(4, 2);
  lists.addItems(Int32Array.of(0, 1));
  const items = lists.addEntries(Int32Array.of(1, 0, 0, 0), Int32Array.of(2, 0, 1, 3));
  lists.addItems(Int32Array.of(1, 1));
  expect([...items]).toEqual([2, 3]);
  expect([...lists.offsets]).toEqual([0, 3, 3, 3, 6]);
  expect([...lists.isMissing]).toEqual([0, 1, 0, 0]);
});
