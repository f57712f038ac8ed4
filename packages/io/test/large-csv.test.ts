import { helpersFor } from '@kindling-ml/compute/internal';
import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Scanner } from '../src/csv/scanner.ts';
import { read, readBatches } from '../src/index.ts';
import { all, bytesOf, cellsOf, streamOf } from './text.ts';

// With a worker running, a text of this size is scanned ahead.
helpersFor({ nanoseconds: 1e9, columns: [] });
const [ROWS, LATE] = [130_000, 100_000];
const NOTE = 'a note that is long enough to make the file large';

const amountAt = (row) => (row % 997 === 5 ? NaN : Math.round(1e7 * randomAt(1, row) - 5e6) / 100);
const lineAt = (row, note) =>
  `${row},${Number.isNaN(amountAt(row)) ? 'NA' : amountAt(row)},Zoë ${row % 7},${note}`;
const textOf = (line) =>
  `id,amount,name,note\n${Array.from({ length: ROWS }, (_, row) => line(row)).join('\n')}\n`;
const firstGap = (values, expected) => values.findIndex((value, row) => !Object.is(value, expected(row)));

test.each([
  ['plain rows', () => NOTE, (text) => text],
  [
    'a byte-order mark, CRLF and no last line break',
    () => NOTE,
    (text) => `\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}`,
  ],
  ['bare returns', () => NOTE, (text) => text.replaceAll('\n', '\r')],
  ['empty rows and trailing separators', () => NOTE, (text) => text.replaceAll('large\n', 'large,\n,,\n')],
  ['late cells of many lines', (row) => (row > LATE ? 'a\n1,2,b,c\n'.repeat(5) + 'd' : NOTE), (text) => text],
  ['late rows that are much shorter', (row) => (row > LATE ? 'a' : NOTE + NOTE), (text) => text],
  [
    'a late cell that is longer than a window',
    (row) => (row === LATE ? 'a'.repeat(6e5) : NOTE),
    (text) => text,
  ],
])('a large text with %s is read whole', async (_, noteAt, change) => {
  const written = (note) => (note.includes('\n') ? `"${note}"` : note);
  const frame = await read(bytesOf(change(textOf((row) => lineAt(row, written(noteAt(row)))))));
  expect(frame.numRows).toBe(ROWS);
  expect(firstGap(frame.column('id'), (row) => row)).toBe(-1);
  expect(firstGap(frame.column('amount'), amountAt)).toBe(-1);
  expect(firstGap(frame.column('name'), (row) => `Zoë ${row % 7}`)).toBe(-1);
  expect(firstGap(frame.column('note'), noteAt)).toBe(-1);
});

test.each([
  ['a word among numbers', `1,oops,a,b`],
  ['a short row', '1,2'],
  ['a quote that is never closed', '1,2,a,"b'],
])('%s, late in a large text, is placed on its line', async (_, line) => {
  const bytes = bytesOf(textOf((row) => (row === LATE ? line : lineAt(row, NOTE))));
  await expect(read(bytes)).rejects.toThrow(new RegExp(`line ${LATE + 2}\\b`, 'i'));
});

test('dates, flags, words and ids are read ahead, by two reads at once', async () => {
  const cellsAt = (row, file) => ({
    id: `${file}-${row}-of-a-file-that-is-large-enough`,
    time: row % 1001 === 7 ? null : new Date(1e12 + 61_001 * row * file),
    isPaid: row % 503 === 9 ? null : randomAt(file, row) < 0.5,
    city: `City ${Math.floor(3000 * randomAt(2 + file, row))}`,
    code: row < LATE ? `c${(row * file) % 9}` : `c${row}`,
  });
  const written = (cell) => (cell instanceof Date ? cell.toISOString() : (cell ?? ''));
  const check = async (file) => {
    const rows = Array.from({ length: ROWS + 30_000 }, (_, row) => cellsAt(row, file));
    const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(written))];
    const found = (await read(bytesOf(lines.join('\n')))).toRows();
    expect(found).toHaveLength(rows.length);
    expect(found.findIndex((row, i) => JSON.stringify(row) !== JSON.stringify(rows[i]))).toBe(-1);
  };
  await Promise.all([check(1), check(2)]);
});

test('batches of a large text are those of the same text as a stream', async () => {
  const bytes = bytesOf(textOf((row) => lineAt(row, NOTE)));
  const amountsOf = async (source) =>
    (await all(readBatches(source))).flatMap((batch) => [...batch.column('amount')]);
  const [seekable, streamed] = [await amountsOf(bytes), await amountsOf(streamOf(bytes))];
  expect(seekable).toHaveLength(ROWS);
  expect(firstGap(seekable, (row) => streamed[row])).toBe(-1);
});

test('the numbers of ragged rows are gathered as a plain loop gathers them', () => {
  const row = fc
    .array(fc.option(fc.integer(), { freq: 20 }), { maxLength: 19 })
    .map((cells) => [1, ...cells]);
  fc.assert(
    fc.property(
      fc.array(row, { minLength: 1, maxLength: 30 }),
      fc.integer({ min: 1, max: 20 }),
      (rows, width) => {
        const bytes = bytesOf(rows.map((cells) => `${cells.join(',')}\n`).join(''));
        const scanner = new Scanner();
        scanner.buffer(bytes.length).set(bytes);
        scanner.scan(bytes.length, true, 1, { delimiter: ',', quote: '"' });
        for (let column = 0; column < width; column++) {
          const expected = Float64Array.from(rows, (cells) => cells[column] ?? NaN);
          const actual = new Float64Array(rows.length);
          expect(scanner.copyNumbers(column, width, actual)).toBe(expected.includes(NaN));
          expect(actual).toEqual(expected);
        }
      },
    ),
  );
});

test('an odd cell is noticed after many plain numbers', async () => {
  const plain = Array.from({ length: 100 }, (_, i) => `${i}.25`);
  await expect(cellsOf([...plain, '3,5', ...plain])).rejects.toThrow('disagree on the decimal mark');
  await expect(cellsOf([...plain, 'oops', ...plain])).rejects.toThrow('"oops" in row 101');
});
