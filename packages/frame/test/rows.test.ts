import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DataFrame } from '../src/index.ts';

const CELLS = {
  amount: fc.double({ noNaN: true }),
  word: fc.constantFrom('a', 'b', ''),
  flag: fc.boolean(),
  count: fc.oneof(fc.integer(), fc.bigInt(-9n, 9n)),
  7: fc.integer(),
  ['__proto__']: fc.integer(),
};

test('rows keep their cells, whichever keys each has and in whatever order', () => {
  const entries = Object.entries(CELLS).map(([name, cell]) =>
    fc.tuple(fc.constant(name), fc.oneof(cell, fc.constantFrom(null, undefined, NaN))),
  );
  const row = fc.tuple(...entries).chain((all) => fc.shuffledSubarray(all).map(Object.fromEntries));
  fc.assert(
    fc.property(fc.array(row), (rows) => {
      const names = [...new Set(rows.flatMap(Object.keys))];
      const frame = DataFrame.fromRows(rows);
      expect(frame.columns).toEqual(names);
      const plain = (cell: unknown) =>
        Number.isNaN(cell) ? null : typeof cell === 'bigint' ? Number(cell) : cell;
      const cellOf = (each: object, name: string) =>
        plain(Object.getOwnPropertyDescriptor(each, name)?.value) ?? null;
      expect(frame.toRows().map((each) => new Map(Object.entries(each)))).toEqual(
        rows.map((each) => new Map(names.map((name) => [name, cellOf(each, name)]))),
      );
    }),
  );
});

test('an inherited key is not a column', () => {
  const row = Object.assign(Object.create({ inherited: 1 }), { own: 2 });
  expect(DataFrame.fromRows([row]).toRows()).toEqual([{ own: 2 }]);
});

test('text after numbers names both rows', () => {
  expect(() => DataFrame.fromRows([{}, { x: 1.5 }, { x: 2 }, { x: 'n/a' }])).toThrow(
    'Column "x" has "n/a" in row 4, but 1.5 in row 2.',
  );
});

test.each([
  [[['a'], ['b', null]], 2],
  [[[undefined, 'a'], ['b']], 1],
])('a gap in a list of words is named as such, in %j', (lists, row) => {
  expect(() => DataFrame.fromRows(lists.map((w) => ({ w })))).toThrow(
    `Column "w" has a null among the words of row ${row}.`,
  );
});

test('a filter that changes its row changes no other', () => {
  const frame = DataFrame.fromColumns({ x: [1, 2, 3] });
  const kept = frame.filter((row) => !('seen' in row) && (row.seen = row.x !== 2));
  expect([...kept.column('x')]).toEqual([1, 3]);
});
