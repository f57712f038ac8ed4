import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { GBTClassifier, GBTRegressor, RandomForestClassifier } from '../src/index.ts';

const rows = Array.from({ length: 200 }, (_, row) => ({
  features: [0, 1, 2].map((j) => (randomAt(10 + j, row) < 0.2 ? NaN : normalAt(j, row))),
  label: Math.floor(3 * randomAt(5, row)),
}));

test.each([
  new GBTRegressor({ maxIter: 43 }),
  new GBTClassifier({ maxIter: 15, boostingMethod: 'newton' }),
  new RandomForestClassifier({ numTrees: 41 }),
])('$algorithm gives the same scores before and after single rows move to the kernel', async (estimator) => {
  const model = await estimator.fit(DataFrame.fromRows(rows));
  // The first pass is too short to pay for the kernel, and the last is well past that.
  const passes = Array.from({ length: 6 }, () => rows.map((row) => model.predictRow(row)));
  expect(passes.at(-1)).toEqual(passes[0]);
});
