import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBatches, readJson } from '../src/index.ts';
import { all, bytesOf, endsCleanly, readText, rowsOf } from './text.ts';

const ROWS = [
  { a: 1.5, b: 'x}"\\', c: true },
  { a: null, b: 'é', c: false },
];

test.each([
  ['an array', JSON.stringify(ROWS)],
  ['an indented array', JSON.stringify(ROWS, null, 2)],
  ['lines', `\ufeff${ROWS.map((row) => JSON.stringify(row)).join('\r\n\r\n')}`],
])('%s gives the rows', async (_, text) => expect(await rowsOf(text)).toEqual(ROWS));

test('nested keys become columns, and lists become vectors or words', async () => {
  const [row] = await rowsOf(
    '{"at":{"city":"Oslo"},"v":[1,2],"s":{"size":3,"indices":[2],"values":[5]},"t":["a"]}',
  );
  expect([row['at.city'], [...row.v.toArray()], [...row.s.toArray()], row.t]).toEqual([
    'Oslo',
    [1, 2],
    [0, 0, 5],
    ['a'],
  ]);
});

test("text is typed as in CSV, long ids keep their digits, and Python's constants are read", async () => {
  const text =
    '{"on":"2024-01-31","n":"1.5","id":12345678901234567891,"x":NaN}\n{"n":2,"id":7,"x":-Infinity}';
  expect(await rowsOf(text)).toEqual([
    { on: new Date('2024-01-31'), n: 1.5, id: '12345678901234567891', x: null },
    { on: null, n: 2, id: '7', x: -Infinity },
  ]);
});

test('a key that first appears late is a column, also of the first batch', async () => {
  const bytes = bytesOf(`${'{"a":"some words to fill the first block"}\n'.repeat(7000)}{"b":true}\n`);
  expect((await readJson(bytes)).slice(-2).column('b')).toEqual([null, true]);
  expect((await readJson(bytes, { columns: ['b'] })).numRows).toBe(7001);
  expect((await all(readBatches(bytes)))[0].schema.map((field) => field.type)).toEqual(['string', 'boolean']);
});

test.each([
  ['{"a":1}\n{"a":2,}\n', /line 2 is not valid JSON/],
  ['[{"a":1},\n{"a":2}', /never closed/],
  ['// note\n{"a":1}', /Line 1 has "\/\/ note"/],
  ['[1,2]', /array of objects/],
  ['{"data":[{"a":1}]}', /a list under "data"/],
  ['{"a":1}\n{"a":2}\n{"a":"oops"}', /"oops" in row 3/],
  ['{"v":[1,2]}\n{"v":[1]}', /"v", row 2/],
  [`${'{"a":'.repeat(100)}1${'}'.repeat(100)}`, /levels deep/],
])('%s is refused', (text, message) => expect(readText(text, { format: 'json' })).rejects.toThrow(message));

test('arbitrary records, whole or cut, never crash the reader', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.dictionary(fc.constantFrom('a', 'b', '__proto__', 'values', 'indices'), fc.jsonValue())),
      fc.nat(3),
      (rows, cut) =>
        endsCleanly(readJson(bytesOf(JSON.stringify(rows).slice(0, cut === 0 ? -5 : undefined)))),
    ),
    { numRuns: 300 },
  ));
