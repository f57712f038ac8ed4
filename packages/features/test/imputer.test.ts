import { inline, threads } from '@kindling-ml/compute';
import { modelFromJSON } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Imputer } from '../src/index.ts';
import '../src/register.ts';

const columns = { inputCol: 'a', outputCol: 'b' };

async function surrogate(
  a: ArrayLike<number>,
  strategy: 'mean' | 'median' | 'mode',
  engine = inline({ partitions: 3 }),
) {
  const data = DataFrame.fromColumns({ a: Float64Array.from(a) });
  return (await new Imputer({ ...columns, strategy }).fit(data, { engine })).surrogates[0];
}

test('the median and the mode are exact for any finite numbers', async () => {
  const value = fc.oneof(fc.double({ noDefaultInfinity: true }), fc.constantFrom(0, -0, 1, NaN, 5e-324));
  await fc.assert(
    fc.asyncProperty(fc.array(value, { maxLength: 60, size: 'max' }), async (drawn) => {
      const values = [1, ...drawn];
      const sorted = values
        .filter(Number.isFinite)
        .map((each) => each + 0)
        .sort((a, b) => a - b);
      const count = (wanted: number) => sorted.filter((each) => each === wanted).length;
      expect(await surrogate(values, 'median')).toBe(sorted[(sorted.length - 1) >> 1]);
      expect(await surrogate(values, 'mode')).toBe(
        sorted.reduce((best, each) => (count(each) > count(best) ? each : best)),
      );
      expect(Number.isFinite(await surrogate(values, 'mean'))).toBe(true);
    }),
  );
});

test('threads find the median and the mode of many skewed values', async () => {
  const values = Float64Array.from({ length: 50_001 }, (_, i) =>
    i % 999 === 0 ? 3.25 : Math.exp(9 * normalAt(1, i)),
  );
  expect(await surrogate(values, 'median', threads({ workers: 2 }))).toBe(values.toSorted()[25_000]);
  expect(await surrogate(values, 'mode', threads({ workers: 2 }))).toBe(3.25);
});

test('indicators mark both empty cells and missingValue, also after saving', async () => {
  const imputer = new Imputer({ ...columns, missingValue: -Infinity, indicatorCols: ['wasMissing'] });
  const model = modelFromJSON(
    JSON.stringify(await imputer.fit(DataFrame.fromColumns({ a: [1, 3, -Infinity] }))),
  );
  expect([5, null, -Infinity].map((a) => model.predictRow({ a }))).toEqual([
    { b: 5, wasMissing: 0 },
    { b: 2, wasMissing: 1 },
    { b: 2, wasMissing: 1 },
  ]);
});

test('an empty column and an infinite value are refused', async () => {
  await expect(surrogate([NaN, NaN], 'mean')).rejects.toThrow('"a" is missing in every row');
  await expect(surrogate([1, 2, Infinity], 'median')).rejects.toThrow('Infinity in row 3');
});
