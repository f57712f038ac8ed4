import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Matrix, Vectors, deriveSeed, randomAt } from '../src/index.ts';
import { columnFromCells, linearMargins, normalAt, softmaxRows } from '../src/internal.ts';

const COUNT = 50_000;
const mean = (draw) => Array.from({ length: COUNT }, (_, i) => draw(i)).reduce((a, b) => a + b) / COUNT;
const FIVE_ERRORS = 5 / Math.sqrt(COUNT);

test('a sparse vector sorts its entries, and refuses a bad index', () => {
  expect(Vectors.sparse(4, [3, 1], [30, 10]).toArray()).toEqual([0, 10, 0, 30]);
  expect(() => Vectors.sparse(4, [4], [1])).toThrow('outside');
  expect(() => Vectors.sparse(4, [1, 1], [1, 2])).toThrow('twice');
  expect(() => Vectors.sparse(4, [1], [])).toThrow('1 indices but 0 values');
});

test('a matrix gives its rows, and refuses ragged ones', () => {
  const matrix = Matrix.fromRows([
    [1, 2, 3],
    [4, 5, 6],
  ]);
  expect([matrix.toArray()[1], matrix.get(0, 2)]).toEqual([[4, 5, 6], 3]);
  expect(() => Matrix.fromRows([[1], [2, 3]])).toThrow('row 2');
});

test('margins are dot products, dense or sparse', () => {
  const cases = fc.integer({ min: 1, max: 7 }).chain((size) =>
    fc.array(fc.array(fc.integer({ min: -3, max: 3 }), { minLength: size, maxLength: size }), {
      minLength: 2,
    }),
  );
  fc.assert(
    fc.property(cases, ([coefficients, ...rows]) => {
      const expected = rows.flatMap((row) => [0, row.reduce((sum, x, j) => sum + x * coefficients[j], 0.5)]);
      const sparse = rows.map((row) =>
        Vectors.sparse(
          row.length,
          [...row.keys()].filter((j) => row[j]),
          row.filter(Boolean),
        ),
      );
      for (const cells of [rows, sparse]) {
        const margins = new Float64Array(2 * rows.length);
        linearMargins(
          columnFromCells('features', cells),
          Float64Array.from(coefficients),
          0.5,
          margins,
          1,
          2,
        );
        expect([...margins]).toEqual(expected);
      }
    }),
  );
});

test('softmax takes huge and infinite scores', () => {
  const probabilities = new Float64Array(6);
  softmaxRows(Float64Array.of(1000, 1000 + Math.log(3), Infinity, 0, -Infinity, -Infinity), 2, probabilities);
  [0.25, 0.75, 1, 0, 0.5, 0.5].forEach((expected, i) => expect(probabilities[i]).toBeCloseTo(expected, 12));
});

test('draws have the moments of their distributions', () => {
  expect(Math.abs(mean((i) => randomAt(1, i)) - 0.5)).toBeLessThan(FIVE_ERRORS / Math.sqrt(12));
  expect(Math.abs(mean((i) => normalAt(1, i)))).toBeLessThan(FIVE_ERRORS);
  expect(Math.abs(mean((i) => normalAt(1, i) ** 2) - 1)).toBeLessThan(FIVE_ERRORS * Math.SQRT2);
});

test.each([
  ['rows', (i) => randomAt(1, i + 1)],
  ['seeds', (i) => randomAt(2, i)],
  ['seeds that differ above bit 32', (i) => randomAt(1 + 2 ** 32, i)],
  ['derived seeds', (i) => randomAt(deriveSeed(1, 0), i)],
])('draws of neighbouring %s are uncorrelated', (_, other) => {
  expect(Math.abs(12 * mean((i) => (randomAt(1, i) - 0.5) * (other(i) - 0.5)))).toBeLessThan(FIVE_ERRORS);
});
