import { Vectors } from '@kindling-ml/core';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DataFrame } from '../src/index.ts';

const number = fc.double({ noNaN: true });
const anyRow = fc.record(
  {
    number: fc.option(number),
    text: fc.option(fc.string({ unit: 'grapheme' })),
    flag: fc.option(fc.boolean()),
    date: fc.option(fc.date({ noInvalidDate: true, min: new Date(-1e13), max: new Date(1e13) })),
    dense: fc.tuple(number, number).map((values) => Vectors.dense(values)),
    sparse: fc.uniqueArray(fc.nat(9)).map((indices) =>
      Vectors.sparse(
        10,
        indices,
        indices.map((i) => i + 1),
      ),
    ),
    words: fc.array(fc.constantFrom('a', 'b', '')),
  },
  { noNullPrototype: true },
);
const anyRows = fc.array(anyRow, { minLength: 1, maxLength: 12 });
const throughFile = (table) => arrow.tableFromIPC(arrow.tableToIPC(table));

describe('rows', () => {
  test('come back as they went in', () => {
    fc.assert(fc.property(anyRows, (rows) => void expect(DataFrame.fromRows(rows).toRows()).toEqual(rows)));
  });

  test('are filtered and sliced as an array would be', () => {
    fc.assert(
      fc.property(
        anyRows,
        fc.integer({ min: -14, max: 14 }),
        fc.integer({ min: -14, max: 14 }),
        (rows, start, end) => {
          const part = DataFrame.fromRows(rows).slice(start, end);
          expect(part.toRows()).toEqual(rows.slice(start, end));
          expect(part.filter((row) => row.flag).toRows()).toEqual(
            rows.slice(start, end).filter((row) => row.flag),
          );
        },
      ),
    );
  });

  test('may lack keys, and may use any name', () => {
    const rows = DataFrame.fromRows([JSON.parse('{"__proto__": 1}'), { constructor: 'x' }]).toRows();
    expect(rows.map(Object.entries)).toEqual([
      [
        ['__proto__', 1],
        ['constructor', null],
      ],
      [
        ['__proto__', null],
        ['constructor', 'x'],
      ],
    ]);
  });

  test.each([
    [[{ a: 1 }, { a: 'n/a' }], '"a" has "n/a" in row 2, but 1 in row 1'],
    [[{ v: [1, 2] }, { v: [1] }], '"v", row 2 has a vector of length 1'],
    [[{ v: [1, 2] }, { v: null }], '"v", row 2'],
    [[{ v: [1, 'x'] }], '"v", row 1'],
    [[{ a: { b: 1 } }], '"a" has an object in row 1'],
    [[{ id: 2n ** 60n }], 'give it as text'],
    [[[1, 2]], 'Row 1'],
  ])('that do not fit a column are refused by row: %#', (rows, message) => {
    expect(() => DataFrame.fromRows(rows)).toThrow(message);
  });
});

describe('columns', () => {
  const frame = DataFrame.fromColumns({ x: Int32Array.of(1, 2, 3), word: ['a', null, 'a'] });

  test('are selected, dropped, added and replaced without changing the frame', () => {
    expect(frame.select('word', 'x').columns).toEqual(['word', 'x']);
    expect(
      frame
        .drop('word', 'absent')
        .withColumn('x', (row) => -row.x)
        .withColumn('y', [7, 8, 9])
        .toRows()[2],
    ).toEqual({ x: -3, y: 9 });
    frame.column('x')[0] = 99;
    expect([...frame.column('x')]).toEqual([1, 2, 3]);
  });

  test('of the wrong length or name are refused', () => {
    expect(() => frame.withColumn('y', [1])).toThrow('"y" has 1 rows');
    expect(() => DataFrame.fromColumns({ a: [1], b: [1, 2] })).toThrow('"b" has 2 rows');
    expect(() => frame.select('Word')).toThrow('Did you mean "word"?');
  });

  test('are described, also when the mean is large', () => {
    const [x, word] = frame
      .withColumn('x', (row) => row.x + 1e15)
      .describe()
      .toRows();
    expect(x).toMatchObject({ count: 3, mean: 1e15 + 2, stddev: 1, min: 1e15 + 1, max: 1e15 + 3 });
    expect(word).toMatchObject({ type: 'string', count: 2, missing: 1, distinct: 1 });
  });

  test('are shown aligned, with control characters spelled out', () => {
    const shown = DataFrame.fromColumns({ x: [1.5, 20, 3], word: ['\u001b[2J', 'b', 'c'] }).toString(2);
    expect(shown).toBe('  x  word\n1.5  \\u001b[2J\n 20  b\n(2 of 3 rows)');
  });
});

describe('randomSplit', () => {
  const ids = Array.from({ length: 20_000 }, (_, id) => id);
  const split = (weights, seed) =>
    DataFrame.fromColumns({ ids })
      .randomSplit(weights, seed)
      .map((part) => [...part.column('ids')]);

  test('gives each row to one part, in about the shares asked for', () => {
    const parts = split([3, 0, 1, 0], 7);
    expect(parts.flat().sort((a, b) => a - b)).toEqual(ids);
    // Five standard deviations of the binomial count.
    expect(Math.abs(parts[0].length - 15_000)).toBeLessThan(5 * Math.sqrt(20_000 * 0.75 * 0.25));
    expect([parts[1], parts[3]]).toEqual([[], []]);
  });

  test('repeats for a seed, and is independent between seeds', () => {
    const [first] = split([1, 1], 1);
    expect(split([1, 1], 1)[0]).toEqual(first);
    const second = new Set(split([1, 1], 2)[0]);
    expect(first.filter((id) => second.has(id)).length / first.length).toBeCloseTo(0.5, 1);
  });

  test('refuses shares that make no sense', () => {
    for (const weights of [[], [0], [-1, 2], 0.8]) expect(() => split(weights)).toThrow('[0.8, 0.2]');
  });
});

describe('Arrow', () => {
  test('a frame survives a trip through a file', () => {
    fc.assert(
      fc.property(anyRows, (rows) => {
        expect(DataFrame.fromArrow(throughFile(DataFrame.fromRows(rows).toArrow())).toRows()).toEqual(rows);
      }),
    );
  });

  test('sliced and concatenated tables give their own rows', () => {
    fc.assert(
      fc.property(anyRows, fc.nat(12), (rows, start) => {
        const table = DataFrame.fromRows(rows).toArrow();
        expect(DataFrame.fromArrow(table.concat(table).slice(start)).toRows()).toEqual(
          [...rows, ...rows].slice(start),
        );
      }),
    );
  });

  test('types and metadata survive, even without rows', () => {
    const frame = DataFrame.fromRows([
      { n: 1, s: 'a', b: true, d: new Date(0), v: [1, 2], u: Vectors.sparse(5, [], []), w: ['a'] },
    ]).withColumn('i', [0], { categories: ['yes'] });
    expect(DataFrame.fromArrow(throughFile(frame.slice(0, 0).toArrow())).schema).toEqual(frame.schema);
  });

  test('other number types become numbers, and long ids keep their digits', () => {
    const table = arrow.tableFromArrays({
      small: BigInt64Array.of(1n, -2n),
      id: BigInt64Array.of(2n ** 60n, 1n),
      f: Float32Array.of(0.5, 2),
    });
    expect(DataFrame.fromArrow(table).toRows()).toEqual([
      { small: 1, id: '1152921504606846976', f: 0.5 },
      { small: -2, id: '1', f: 2 },
    ]);
  });

  test('lists of numbers become vectors, and an uneven or missing one names its row', () => {
    const type = new arrow.List(new arrow.Field('item', new arrow.Float32()));
    const read = (...v) => DataFrame.fromArrow(new arrow.Table({ v: arrow.vectorFromArray(v, type) }));
    expect(read([1, 2], [3, 4]).toRows()[1].v.toArray()).toEqual([3, 4]);
    expect(() => read([1, 2], [3])).toThrow('"v", row 2 has 1 numbers');
    expect(() => read([1, 2], null, [3, 4])).toThrow('"v", row 2');
  });

  test('two columns that share their memory are both written', () => {
    const x = { type: 'number', values: Float64Array.of(1, 2) };
    const frame = DataFrame.fromColumns({ x, alias: x, y: [3, 4] });
    expect(DataFrame.fromArrow(throughFile(frame.toArrow())).toRows()[1]).toEqual({ x: 2, alias: 2, y: 4 });
  });

  test('a type that has no column is refused by name', () => {
    expect(() => DataFrame.fromArrow(arrow.tableFromJSON([{ nested: { a: 1 } }]))).toThrow(
      '"nested" has the Arrow type',
    );
  });
});
