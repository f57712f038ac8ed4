import { inline, threads } from '@kindling-ml/compute';
import { randomAt } from '@kindling-ml/core';
import { expect, test } from 'vitest';
import { DecisionTreeRegressor, GBTRegressor } from '../src/index.ts';
import { tableOf } from './tables.ts';

const COUNT = 100_000;
/** The only rows in which the first four features do not have their usual values. */
const ODDITIES = [
  { feature: 0, row: 17, value: 1 },
  { feature: 1, row: 40_000, value: 0 },
  { feature: 2, row: 99_999, value: -3 },
  { feature: 3, row: 51, value: 2 },
  { feature: 3, row: 77_777, value: 9 },
];
const USUAL = [0, 1, 0, 5];
const rows = Array.from({ length: COUNT }, (_, i) => [...USUAL, 7, randomAt(1, i), randomAt(2, i)]);
const labels = rows.map(() => 0);
ODDITIES.forEach(({ feature, row, value }, i) => {
  rows[row][feature] = value;
  labels[row] = 10 ** (5 - i);
});

function splitsOf(model) {
  const { features, thresholds } = model.toJSON().state.tree;
  return [...features].flatMap((feature, node) => (feature < 0 ? [] : [[feature, thresholds[node]]]));
}

test.each([
  ['dense', false, inline()],
  ['sparse', true, inline()],
  ['on threads', false, threads({ workers: 3 })],
])('a value that the sample lacks is split off: %s', async (_, sparse, engine) => {
  const model = await new DecisionTreeRegressor().fit(tableOf(rows, labels, { sparse }), { engine });
  expect(splitsOf(model).sort()).toEqual([
    [0, 0.5],
    [1, 0.5],
    [2, -1.5],
    [3, 3.5],
    [3, 7],
  ]);
  for (const { row } of ODDITIES) expect(model.predict(rows[row])).toBeCloseTo(labels[row], 6);
});

test('rows that do not train give no threshold', async () => {
  const changed = rows.with(3, rows[3].with(0, 0.2));
  const weights = labels.map((_, row) => Number(row !== 3));
  const model = await new DecisionTreeRegressor({ weightCol: 'weight' }).fit(
    tableOf(changed, labels, { weights }),
  );
  expect(splitsOf(model)[0]).toEqual([0, 0.5]);
});

test('a feature gets no more bins than maxBins', async () => {
  const model = await new DecisionTreeRegressor({ maxBins: 2 }).fit(tableOf(rows, labels));
  expect(splitsOf(model).filter(([feature]) => feature === 3)).toHaveLength(1);
});

test('boosting learns it too', async () => {
  const model = await new GBTRegressor({ boostingMethod: 'newton', maxIter: 2, stepSize: 1 }).fit(
    tableOf(rows, labels),
  );
  expect(model.predict(rows[17]) / labels[17]).toBeCloseTo(1, 3);
});
