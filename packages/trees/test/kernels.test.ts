import { randomAt } from '@kindling-ml/core';
import { expect, test } from 'vitest';
import { binRows } from '../src/binning/binned-rows.ts';
import { layOutBins } from '../src/binning/bins.ts';
import { RowStore } from '../src/growing/row-store.ts';
import { unitFor, type Rules } from '../src/growing/rules.ts';
import { mixedRows, sum, tableOf } from './tables.ts';

const ROWS = 2500;
const COLUMNS = 7;
const rows = mixedRows(ROWS, COLUMNS, 21);

function setUp(edgeCount: number, numClasses: number, hasExtras: boolean, sparse: boolean) {
  const edges = Array.from({ length: edgeCount }, (_, i) => -4 + (8 * i) / edgeCount);
  const columns = [...Array(COLUMNS).keys()];
  const bins = layOutBins(new Map(columns.map((j) => [j, edges])), new Map(), new Set(columns));
  const features = tableOf(
    rows,
    rows.map(() => 0),
    { sparse },
  ).table.columns.get('features');
  const width = (numClasses || 2) + (hasExtras ? 2 : 0);
  const rules = { width, numClasses, hasExtras, columnsPerNode: COLUMNS } as Rules;
  const store = new RowStore(rules, bins, [binRows(features, ROWS, bins)], ROWS, 1);
  const binOf = (value: number) =>
    Number.isNaN(value) ? edgeCount + 1 : edges.filter((edge) => edge < value).length;
  return { store, width, binOf };
}

test.each([
  [9, 0, false, false],
  [9, 0, true, false],
  [9, 4, true, false],
  [300, 0, false, false],
  [9, 0, false, true],
  [9, 4, true, true],
])('dividing and histograms match a plain loop (%i edges, %i classes, extras %s, sparse %s)', (...shape) => {
  const { store, width, binOf } = setUp(...shape);
  const { pairs, extras, slots, weights, order } = store.arrays;
  for (const array of [pairs, extras, weights])
    array.set(array.map((_, i) => Math.floor(4 * randomAt(array.byteOffset, i))));
  slots.set(slots.map((_, i) => 16 * (i % 2)));
  store.reset();
  const bin = Math.floor(0.9 * shape[0]);
  store.divide([{ node: 0, left: 1, route: { column: 2, bin, missingGoesLeft: true } }]);
  const goesLeft = (i: number) => Number.isNaN(rows[i][2]) || binOf(rows[i][2]) <= bin;
  const [left, right] = [true, false].map((side) =>
    [...rows.keys()].filter((i) => weights[i] > 0 && goesLeft(i) === side),
  );
  expect(order.subarray(0, store.runs[1]).join()).toBe([...left, ...right].join());

  const cells = shape[0] + 2;
  for (const columns of [
    [0, 1, 2, 3, 4, 5, 6],
    [0, 2, 3, 5, 6],
  ]) {
    const expected = new Float64Array(columns.length * cells * width);
    for (const i of left) {
      columns.forEach((j, position) => {
        if (store.isSparse && binOf(rows[i][j]) === binOf(0)) return;
        const cell = (position * cells + binOf(rows[i][j])) * width;
        for (const half of [0, 1]) {
          expected[cell + (slots[i] ?? 0) / 8 + half] += pairs[2 * i + half];
          expected[cell + width - 2 + half] += extras[2 * i + half] ?? 0;
        }
      });
    }
    const starts = [...columns.keys(), columns.length].map((position) => position * cells);
    expect(store.histogram(1, { columns, starts }).join()).toBe(expected.join());
  }
});

test('logistic pairs match the formula, and once rounded add up alike in any order', () => {
  const { kernel, arrays, at } = setUp(1, 0, false, false).store;
  const { scores, labels, weights, pairs, result } = arrays;
  scores.set(scores.map((_, i) => (i < 2 ? 1e6 * (2 * i - 1) : 30 * randomAt(1, i) - 15)));
  labels.set(labels.map((_, i) => i % 2));
  weights.fill(3);
  kernel.logisticPairs(at.pairs, ROWS, at.scores, at.labels, at.weights, 1);
  const errors = scores.map((score, i) => {
    const p = 1 / (1 + Math.exp(-2 * score));
    return Math.hypot(pairs[2 * i] - 3 * (labels[i] - p), pairs[2 * i + 1] - 3 * p * (1 - p));
  });
  expect(Math.max(...errors)).toBeLessThan(1e-13);
  kernel.sumSizes(at.pairs, ROWS, at.result);
  kernel.roundPairs(at.pairs, ROWS, unitFor(result[0]), unitFor(result[1]), at.result);
  expect([0, 1].map((half) => sum(pairs.filter((_, i) => i % 2 === half).sort()))).toEqual([...result]);
});

test('rows are drawn with the given chances, keyed by their number', () => {
  const { kernel, arrays, at } = setUp(1, 0, false, false).store;
  arrays.ownWeights.fill(1);
  arrays.limits.fill(2n ** 32n).set([0.5, 0.5, 0.75, 0.75, 0.75].map((chance) => BigInt(chance * 2 ** 32)));
  kernel.drawRows(at.weights, 0, ROWS, at.ownWeights, at.limits, 5, 0);
  const whole = arrays.weights.slice();
  const shares = [0, 2, 5].map((draws) => whole.filter((weight) => weight === draws).length / ROWS);
  expect(shares).toEqual([0.5, 0.25, 0.25].map((share) => expect.closeTo(share, 1)));
  kernel.drawRows(at.weights, 0, 100, at.ownWeights, at.limits, 5, 700);
  expect(arrays.weights.slice(0, 100)).toEqual(whole.slice(700, 800));
});
