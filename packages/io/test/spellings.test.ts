// From 32 rows on, cells are told apart by their bytes, and plain dates are read by a kernel.
import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBatches } from '../src/index.ts';
import { all, bytesOf, readText } from './text.ts';

const range = (length) => [...Array(length).keys()];
const textOf = (cells) => `row,x\n${cells.map((cell, row) => `${row},${cell}\n`).join('')}`;
const columnOf = async (cells, options = {}) => [...(await readText(textOf(cells), options)).column('x')];

test('words that differ in one byte stay apart, and other spellings of one word do not', async () => {
  const lengths = fc.constantFrom(1, 7, 8, 9, 15, 16, 17, 32, 33, 126, 128, 129, 300);
  await fc.assert(
    fc.asyncProperty(fc.nat(), lengths, fc.constantFrom('b', 'é', '\0b'), async (seed, length, odd) => {
      const words = range(400).map((row) => {
        const place = Math.floor((length + 1) * randomAt(seed, row));
        return row % 50 === 9 ? null : 'a'.repeat(place) + odd + 'a'.repeat(Math.max(0, length - place - 1));
      });
      const spell = (word, row) =>
        word === null ? ['', 'NULL'][(row % 4) >> 1] : [word, `"${word}"`, ` ${word} `][row % 3];
      const frame = await readText(textOf(words.map(spell)), { types: { x: 'string' }, encoding: 'utf-8' });
      expect([...frame.column('x')]).toEqual(words);
      expect(frame.table.columns.get('x').dictionary).toEqual([...new Set(words.filter(Boolean))]);
    }),
    { numRuns: 40 },
  );
});

test('columns with more spellings than are remembered are read whole, at once and in batches', async () => {
  // Together they fill the table several times, and the first is given up.
  const wordAt = (row, j) => `w${j === 0 ? row : (row * (2 * j + 1)) % 15_013}`;
  const [rows, columns] = [range(45_000), range(14)];
  const lines = [columns.map((j) => `c${j}`), ...rows.map((row) => columns.map((j) => wordAt(row, j)))];
  const text = lines.join('\n');
  for (const frames of [[await readText(text)], await all(readBatches(bytesOf(text)))]) {
    for (const j of columns) {
      const words = frames.flatMap((frame) => frame.column(`c${j}`));
      expect([words.length, words.findIndex((word, row) => word !== wordAt(row, j))]).toEqual([
        rows.length,
        -1,
      ]);
    }
  }
});

test('ids keep their texts, however they are written, and one that comes again keeps its code', async () => {
  const first = range(40_000).map((row) => `order-number-${row}`);
  const letters = fc.constantFrom('a', 'b', '7', ' ', '"', ',', '\n', 'é', '\0');
  const word = fc.string({ unit: letters, maxLength: 40 }).map((middle) => `<${middle}>`);
  const cell = fc.oneof(word, fc.constantFrom(...first.slice(0, 5), first.at(-1), null));
  const spell = (text, row) => {
    if (text === null) return ['', 'NULL', '""', ' N/A '][row % 4];
    const quoted = `"${text.replaceAll('"', '""').replaceAll('\n', row % 2 ? '\r\n' : '\n')}"`;
    const forms = /[",\n]/.test(text) ? [quoted, ` ${quoted}`] : [text, quoted, ` ${text}`, `${text}\t`];
    return forms[row % forms.length];
  };
  await fc.assert(
    fc.asyncProperty(fc.array(cell, { minLength: 200, maxLength: 400 }), async (later) => {
      const frame = await readText(textOf([...first, ...later.map(spell)]), { encoding: 'utf-8' });
      expect(frame.column('x').slice(first.length)).toEqual(later);
      const { dictionary } = frame.table.columns.get('x');
      expect(dictionary.join()).toBe([...new Set([...first, ...later.filter(Boolean)])].join());
    }),
    { numRuns: 10 },
  );
});

test('ISO dates have the times that Date gives them', async () => {
  const forms = [
    (iso) => [iso, iso],
    (iso) => [`"${iso}"`, iso],
    (iso) => [iso.slice(0, 10), iso.slice(0, 10)],
    (iso) => [iso.slice(0, 19).replace('T', ' '), `${iso.slice(0, 19)}Z`],
    (iso) => [`${iso.slice(0, 21)}+00:00`, `${iso.slice(0, 21)}00Z`],
    (iso) => [`${iso.slice(0, 23)}987`, iso],
    (iso) => [`${iso.slice(0, 19)}+01:00`, `${iso.slice(0, 19)}+01:00`],
  ];
  const dates = fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const leapDays = ['2000-02-29', '2024-02-29', '0000-02-29', '1900-03-01'].map((day) => new Date(day));
  await fc.assert(
    fc.asyncProperty(fc.array(dates, { minLength: 100, maxLength: 200 }), async (some) => {
      const cells = [...some, ...leapDays].map((date, row) => forms[row % forms.length](date.toISOString()));
      const { table } = await readText(textOf(cells.map(([written]) => written)));
      expect([...table.columns.get('x').values]).toEqual(cells.map(([, iso]) => Date.parse(iso)));
    }),
    { numRuns: 30 },
  );
});

const days = range(200).map((day) => new Date(day * 86_400_000).toISOString().slice(0, 10));

test.each([
  ...[
    '1900-02-29',
    '2023-02-29',
    '2024-04-31',
    '2024-12-32',
    '2024-13-01',
    '2024-00-10',
    '2024-01-00',
    '2o24-01-01',
  ],
  ...[
    '2024-01-01T24:00:00',
    '2024-01-01 10:60:00',
    '2024-01-01T10:00:00.',
    '2024-01-01T10:00:00Zx',
    '2024-01-01x10:00:00',
  ],
])('%s among dates is an error on its row', async (stray) => {
  await expect(columnOf(days.with(150, stray))).rejects.toThrow(/row 151\b/);
});

test('a date with one character changed is read among many as it is alone', async () => {
  const outcomeOf = (cells) =>
    readText(textOf(cells), { types: { x: 'date' } }).then(
      ({ table }) => table.columns.get('x').values.at(-1),
      (error) => error.code,
    );
  const changed = fc
    .tuple(fc.nat(23), fc.constantFrom(...'0123569/:-T .Zx'), fc.constantFrom(10, 16, 19, 24))
    .map(([at, character, length]) => [...'2024-02-29T19:50:50.125Z'].with(at, character).slice(0, length));
  await fc.assert(
    fc.asyncProperty(changed, async (characters) => {
      const cell = characters.join('');
      expect(await outcomeOf([...days.slice(0, 40), cell])).toBe(await outcomeOf([days[0], cell]));
    }),
    { numRuns: 300 },
  );
});

test('a date that is named as missing is missing', async () => {
  const { table } = await readText(textOf(days.with(150, '9999-12-31')), { missingValues: ['9999-12-31'] });
  expect([...table.columns.get('x').values.subarray(149, 152)]).toEqual([
    149 * 86_400_000,
    NaN,
    151 * 86_400_000,
  ]);
});

test('repeated strays are all counted, so that many of them make a column text', async () => {
  const numbersWith = (every) =>
    range(3000).map((row) => (row > 100 && row % every === 0 ? 'low' : String(row % 5)));
  expect((await columnOf(numbersWith(4)))[104]).toBe('low');
  await expect(columnOf(numbersWith(100))).rejects.toThrow(/"low" in row 201\b/);
});
