import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { autoFit, explainRows } from '../src/index.ts';
import { quietly } from './tables.ts';

// Both numbers have the median 2.
const data = DataFrame.fromRows(
  Array.from({ length: 100 }, (_, row) => ({
    size: row % 5,
    'size limit': Math.floor(row / 20),
    colour: row % 2 ? 'red' : 'blue',
  })),
).withColumn('y', (row) => 3 * row.size - row['size limit'] + (row.colour === 'red' ? 0.5 : 0));
const row = DataFrame.fromRows([{ size: 4, 'size limit': 3, colour: 'red' }]);

test("a linear model's reasons are its coefficients times the distance from the median", async () => {
  const { model } = await autoFit(data, { label: 'y', algorithm: 'LinearRegression', ...quietly });
  expect(explainRows(model, row, 2)).toEqual([
    [
      { column: 'size', effect: expect.closeTo(6) },
      { column: 'size limit', effect: expect.closeTo(-1) },
    ],
  ]);
});

test("a tree's reasons add up to its distance from the mean", async () => {
  const { model } = await autoFit(data, {
    label: 'y',
    algorithm: 'DecisionTreeRegressor',
    params: { maxDepth: 12 },
    ...quietly,
  });
  const [reasons] = explainRows(model, row);
  expect(reasons.map(({ column }) => column)).toEqual(['size', 'size limit', 'colour']);
  expect(reasons.reduce((sum, { effect }) => sum + effect, 0)).toBeCloseTo(9.5 - 4.25);
});
