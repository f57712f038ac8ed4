import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VectorAssembler } from '../src/index.ts';
import { cells, field } from './assertions.ts';

test('a row is its inputs one after another, in a layout that does not depend on the rows', () => {
  const shape = fc.record({
    kind: fc.constantFrom('number', 'dense', 'sparse'),
    size: fc.integer({ min: 1, max: 40 }),
  });
  fc.assert(
    fc.property(fc.array(shape, { minLength: 1 }), fc.integer({ min: 1, max: 120 }), (shapes, numRows) => {
      const entries = (row: number, i: number) =>
        Array.from(
          { length: shapes[i].kind === 'number' ? 1 : shapes[i].size },
          (_, j) => (row * 7 + i + j * j) % 3,
        );
      const cell = (row: number, i: number) => {
        const values = entries(row, i);
        if (shapes[i].kind !== 'sparse') return shapes[i].kind === 'dense' ? values : values[0];
        const stored = [...values.keys()].filter((j) => values[j] !== 0);
        return Vectors.sparse(
          values.length,
          stored,
          stored.map((j) => values[j]),
        );
      };
      const rows = Array.from({ length: numRows }, (_, row) => row);
      const data = DataFrame.fromRows(
        rows.map((row) => Object.fromEntries(shapes.map((_, i) => [`c${i}`, cell(row, i)]))),
      );
      const assembler = new VectorAssembler({ inputCols: data.columns });
      const joined = assembler.transform(data);
      expect(cells(joined, 'features').join(';')).toBe(
        rows.map((row) => shapes.flatMap((_, i) => entries(row, i))).join(';'),
      );
      expect(assembler.transform(data.slice(0, 0)).schema).toEqual(joined.schema);
    }),
    { numRuns: 40 },
  );
});

test('narrow sparse input joins dense, and wide sparse input stays sparse', () => {
  const layout = (size: number) => {
    const data = DataFrame.fromRows([{ dense: Array(100).fill(1), sparse: Vectors.sparse(size, [0], [1]) }]);
    return field(new VectorAssembler({ inputCols: data.columns }).transform(data), 'features').layout;
  };
  expect([4, 100, 2 ** 30].map(layout)).toEqual(['dense', 'sparse', 'sparse']);
});

test('a missing cell is refused, skipped or kept', () => {
  const data = DataFrame.fromColumns({ a: [1, 2], b: [true, null] });
  const assembler = new VectorAssembler({ inputCols: ['a', 'b'] });
  expect(() => assembler.transform(data)).toThrow(/"b" has a missing value in row 2/);
  expect(cells(assembler.copy({ handleInvalid: 'skip' }).transform(data), 'features')).toEqual([[1, 1]]);
  expect(cells(assembler.copy({ handleInvalid: 'keep' }).transform(data), 'features')).toEqual([
    [1, 1],
    [2, NaN],
  ]);
});

test('text is refused with the way out', () => {
  expect(() => new VectorAssembler({ inputCols: ['a'] }).predictRow({ a: 'x' })).toThrow('StringIndexer');
});

test('names follow the shape of each table that a stage is given', () => {
  const assembler = new VectorAssembler({ inputCols: ['a'] });
  const names = (a: unknown) =>
    field(assembler.transform(DataFrame.fromRows([{ a }])), 'features').metadata.featureNames;
  expect([1, [1, 2], [1]].map(names)).toEqual([['a'], ['a[0]', 'a[1]'], ['a[0]']]);
});

test('two columns made from the same one are told apart', () => {
  const data = DataFrame.fromColumns({ age: [1] }).withColumn('filled', () => 1, { featureNames: ['age'] });
  const joined = new VectorAssembler({ inputCols: ['age', 'filled'] }).transform(data);
  expect(field(joined, 'features').metadata.featureNames).toEqual(['age', 'filled']);
});
