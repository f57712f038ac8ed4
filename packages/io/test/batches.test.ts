import { expect, test } from 'vitest';
import { openTable, readBatches } from '../src/index.ts';
import { all, bytesOf, streamOf } from './text.ts';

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
