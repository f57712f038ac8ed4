import type { Column } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openTable, readBatches } from '../src/index.ts';
import { all, bytesOf, streamOf, textOf } from './text.ts';

const padded = (cell: string, rows: number) => `${'-'.repeat(500)}x;${cell}\n`.repeat(rows);

test('every batch has the types and conventions of the whole file', async () => {
  const batches = await all(readBatches(bytesOf(`pad;id;x\n${padded('12;1.250', 1200)}z;007;0,5\n`)));
  expect(batches.length).toBeGreaterThan(2);
  expect(batches.reduce((sum, batch) => sum + batch.numRows, 0)).toBe(1201);
  expect(batches[0].toRows()[0]).toMatchObject({ id: '12', x: 1250 });
});

test('a stream reports a late cell that does not fit its earlier batches', () =>
  expect(all(readBatches(streamOf(bytesOf(`pad;id\n${padded('12', 10_000)}z;007\n`))))).rejects.toThrow(
    /"007" in row 10001.*types/,
  ));

test('an endless stream gives batches, and is closed when the loop ends', async () => {
  let isClosed = false;
  async function* endless() {
    try {
      for (yield 'pad;x\n'; ;) yield padded('1', 100);
    } finally {
      isClosed = true;
    }
  }
  let count = 0;
  for await (const batch of readBatches(endless())) if ((count += batch.numRows) > 20_000) break;
  await expect.poll(() => isClosed).toBe(true);
});

test('a file without rows gives one empty batch', async () => {
  expect(await all(readBatches(bytesOf('a,b\n')))).toMatchObject([{ columns: ['a', 'b'], numRows: 0 }]);
});

test('a reader gives the names first, and then the original cells beside the typed ones', async () => {
  const reader = await openTable(streamOf(bytesOf('ID;Price;note\n007;1.234,50 €;" a;b "\n8;NA;\n'), 5));
  expect(reader).toMatchObject({ format: 'csv', delimiter: ';', columns: ['ID', 'Price', 'note'] });
  const [{ data, original }] = await all(reader.batches({ columns: ['price'], types: { price: 'number' } }));
  expect(data.toRows()).toEqual([{ price: 1234.5 }, { price: null }]);
  expect(original.toRows()).toEqual([
    { ID: '007', Price: '1.234,50 €', note: ' a;b ' },
    { ID: '8', Price: 'NA', note: null },
  ]);
  await expect(all(reader.batches())).rejects.toThrow(/has been read/);
});

test('a format with types gives its stored values as the originals', async () => {
  const reader = await openTable(new URL('fixtures/mixed-lz4.arrow', import.meta.url));
  const [{ data, original }] = await all(reader.batches({ columns: ['count'], types: { count: 'string' } }));
  expect([data.toRows()[0].count, original.toRows()[0].count, original.columns.length]).toEqual(['1', 1, 10]);
});

test('the original cells of a long block are as the file has them', async () => {
  const written = [
    'plain',
    ' padded ',
    '" inner "',
    '"a ""b"""',
    '""',
    '',
    'é\u00a0x',
    '"two\r\nlines"',
    '-0.50',
  ];
  const expected = ['plain', ' padded ', ' inner ', 'a "b"', null, null, 'é\u00a0x', 'two\r\nlines', '-0.50'];
  const rows = Array.from({ length: 90 }, (_, row) => `${row},${written[row % 9]},\n`);
  const [{ original }] = await all((await openTable(bytesOf(`row,x,none\n${rows.join('')}`))).batches());
  expect(original.toRows()).toEqual(
    rows.map((_, row) => ({ row: `${row}`, x: expected[row % 9], none: null })),
  );
  // Batches that are kept must not hold a string for each cell.
  expect(original.table.columns.get('x')).toMatchObject({ dictionary: expected.filter(Boolean) });
});

test('original cells are written as a frame of their texts would be, in any dialect and order', async () => {
  const unit = fc.constantFrom(...'--..0155 =+@a,;"\'\t\né', '-1.5');
  const cell = fc.record({
    text: fc.string({ unit, maxLength: 4 }),
    isQuoted: fc.boolean(),
    padding: fc.constantFrom('', '', '', ' '),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(cell, { maxLength: 3 }), { minLength: 1, maxLength: 60, size: 'max' }),
      fc.record({ delimiter: fc.constantFrom(',', ';'), quote: fc.constantFrom('"', "'") }),
      fc.record({ delimiter: fc.constantFrom(',', '\t', ' '), escapeFormulas: fc.boolean() }),
      fc.shuffledSubarray(['row', 'a', 'b', 'c'], { minLength: 1 }),
      async (rows, { delimiter, quote }, output, names) => {
        const written = ({ text, isQuoted, padding }) =>
          isQuoted || /[,;"'\n]/.test(text)
            ? `${padding}${quote}${text.replaceAll(quote, quote + quote)}${quote}${padding}`
            : text;
        const lines = [['row', 'a', 'b', 'c'], ...rows.map((cells, row) => [row, ...cells.map(written)])];
        const file = bytesOf(lines.map((cells) => cells.join(delimiter)).join('\n'));
        const reader = await openTable(file, { delimiter, quote, padRows: true, header: true, skipRows: 0 });
        const batches = await all(reader.batches({ columns: ['row'] }));
        const originals = batches.map(({ original }) => original.select(names));
        const plain = DataFrame.fromColumns({
          row: rows.map((_, row) => `${row}`),
          ...Object.fromEntries(
            ['a', 'b', 'c'].map((name, j) => [name, rows.map((cells) => cells[j]?.text || null)]),
          ),
        });
        expect(await textOf(originals, output)).toBe(await textOf(plain.select(names), output));
      },
    ),
  );
});

test('original cells outlast the reading of later batches, and a copy of their column has them', async () => {
  const count = 60_000;
  const text = `x,y\n${Array.from({ length: count }, (_, row) => `-${row}.5,w${row}\n`).join('')}`;
  const originals = (await all((await openTable(bytesOf(text))).batches())).map(({ original }) => original);
  expect(originals.length).toBeGreaterThan(2);
  expect(await textOf(originals, { escapeFormulas: true })).toBe(text);
  const copy = structuredClone({ ...originals[0].table.columns.get('y') });
  expect(DataFrame.fromColumns({ y: copy as Column }).column('y')[7]).toBe('w7');
});

test('an original cell in an unknown encoding stops the reading, though its column is not typed', async () => {
  const start = bytesOf(`x,name\n${'1,a\n'.repeat(100_000)}2,`);
  const reader = await openTable(Uint8Array.from([...start, 0xcf, 0xf0, 0xe8, 0xe2, 10]));
  await expect(all(reader.batches({ columns: ['x'] }))).rejects.toThrow(/Line 100002 is neither UTF-8/);
});
