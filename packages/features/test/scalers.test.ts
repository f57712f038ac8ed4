import { inline } from '@kindling-ml/compute';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MinMaxScaler, StandardScaler } from '../src/index.ts';
import { cells, field, near } from './assertions.ts';

const frame = (a: unknown[]) => DataFrame.fromRows(a.map((cell) => ({ a: cell })));
const columns = { inputCol: 'a', outputCol: 'b' };
const options = { engine: inline({ partitions: 4 }) };

test('a timestamp has the standard deviation of its offsets', async () => {
  const times = Array.from({ length: 1000 }, (_, i) => [1.7e12 + i, 0.1]);
  const { mean, std } = await new StandardScaler(columns).fit(frame(times), options);
  expect(mean.toArray()).toEqual([1.7e12 + 499.5, 0.1]);
  expect(std.get(0)).toBeCloseTo(Math.sqrt((1000 * 1001) / 12), 9);
  expect(std.get(1)).toBe(0);
});

test('sparse vectors with gaps are scaled by the statistics of the values that are there', async () => {
  const vector = fc.array(fc.constantFrom(0, 0, 0, 1, -2, 7.5, NaN), { minLength: 3, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.array(vector, { minLength: 1 }), async (rows) => {
      const data = frame(
        rows.map((row) =>
          Vectors.sparse(
            3,
            [0, 1, 2].filter((j) => row[j] !== 0),
            row.filter((value) => value !== 0),
          ),
        ),
      );
      const expected = (scale: (value: number, present: number[]) => number) =>
        near(
          rows.map((row) =>
            row.map((value, j) =>
              Number.isNaN(value) ? NaN : scale(value, rows.map((other) => other[j]).filter(Number.isFinite)),
            ),
          ),
        );
      const standard = await new StandardScaler({ ...columns, withMean: true }).fit(data, options);
      expect(cells(standard.transform(data), 'b')).toEqual(
        expected((value, present) => {
          const mean = present.reduce((a, b) => a + b) / present.length;
          const variance = present.reduce((sum, each) => sum + (each - mean) ** 2, 0) / (present.length - 1);
          return variance > 0 ? (value - mean) / Math.sqrt(variance) : 0;
        }),
      );
      const minMax = await new MinMaxScaler(columns).fit(data, options);
      expect(cells(minMax.transform(data), 'b')).toEqual(
        expected((value, present) => {
          const [min, max] = [Math.min(...present), Math.max(...present)];
          return min === max ? 0.5 : (value - min) / (max - min);
        }),
      );
    }),
  );
});

test('sparse input stays sparse unless most of its zeros change', async () => {
  const data = frame([Vectors.sparse(3, [0, 1], [2, 4]), Vectors.sparse(3, [2], [-1])]);
  const stages = [
    new StandardScaler(columns),
    new MinMaxScaler(columns),
    new StandardScaler({ ...columns, withMean: true }),
  ];
  const models = await Promise.all(stages.map((stage) => stage.fit(data)));
  expect(models.map((model) => field(model.transform(data), 'b').layout)).toEqual([
    'sparse',
    'sparse',
    'dense',
  ]);
});

test('infinite and overflowing values, a wrong length and an empty range are refused', async () => {
  const scaler = new StandardScaler(columns);
  await expect(scaler.fit(frame([[1], [2], [Infinity]]), options)).rejects.toThrow(/Infinity in row 3/);
  await expect(scaler.fit(frame([[1e300], [-1e300]]))).rejects.toThrow('too large to scale');
  await expect(new MinMaxScaler({ ...columns, min: 1 }).fit(frame([[1]]))).rejects.toThrow(
    'must be below max',
  );
  const model = await scaler.fit(frame([[1]]));
  expect(() => model.predictRow({ a: [1, 2] })).toThrow('length 2 in row 1');
});
