import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binRows } from '../src/binning/binned-rows.ts';
import { layOutBins, rowBytesOf } from '../src/binning/bins.ts';
import { RowStore } from '../src/growing/row-store.ts';
import { SearchKernel } from '../src/growing/search-kernel.ts';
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

const denseColumn = (values: number[], size: number) =>
  ({ type: 'vector', layout: 'dense', size, values: Float64Array.from(values) }) as never;

test('a value’s bin is the number of thresholds below it, however they are spread', () => {
  const finite = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer({ min: -50, max: 50 }),
  );
  const thresholdLists = fc
    .array(finite, { maxLength: 400, size: 'max' })
    .map((list) =>
      [...new Set(list.map((x) => x + 0))].filter((x) => x < Number.MAX_VALUE).sort((a, b) => a - b),
    );
  fc.assert(
    fc.property(thresholdLists, fc.array(finite), (thresholds, others) => {
      const values = [NaN, ...thresholds, ...others];
      const bins = layOutBins(new Map([[0, thresholds]]), new Map(), new Set([0]));
      const { bytes } = binRows(denseColumn(values, 1), values.length, bins) as { bytes: Uint8Array };
      expect([...(bins.mostBins > 256 ? new Uint16Array(bytes.buffer) : bytes)]).toEqual(
        values.map((value) =>
          Number.isNaN(value) ? thresholds.length + 1 : thresholds.filter((edge) => edge < value).length,
        ),
      );
    }),
  );
});

test('packed histograms match a plain loop, for any columns and for pairs that would overflow together', () => {
  const columnLists = fc.oneof(
    fc.subarray([...Array(70).keys()], { minLength: 1 }),
    fc.nat(69).map((last) => [...Array(last + 1).keys()]),
  );
  const count = 9000;
  const edges = Array.from({ length: 255 }, (_, i) => i);
  const bins = layOutBins(new Map(Array.from({ length: 70 }, (_, j) => [j, edges])), new Map(), new Set());
  // The first column puts every row in one cell.
  const values = Array.from({ length: 70 * count }, (_, i) =>
    i % 70 ? Math.floor(256 * randomAt(3, i)) : 255,
  );
  const rules = {
    width: 4,
    numClasses: 0,
    hasExtras: true,
    hasCoarseUnits: true,
    columnsPerNode: 70,
  } as Rules;
  const store = new RowStore(rules, bins, [binRows(denseColumn(values, 70), count, bins)], count, 1);
  expect(rowBytesOf(bins)).toBe(70);
  fc.assert(
    fc.property(
      columnLists,
      fc.constantFrom(1, 2 ** 19, 2 ** 30, 2 ** 33),
      fc.constantFrom(-1, -0.5, 0),
      (columns, largest, least) => {
        const { pairs, extras, weights, packedPairs } = store.arrays;
        const unitsOf = (row: number) =>
          [least + randomAt(1, row), randomAt(2, row)].map((share) => Math.round(largest * share));
        weights.set(weights.map((_, row) => row % 11));
        extras.set(extras.map((_, i) => i % 3));
        packedPairs.fill(0n);
        store.histograms.roundExtras(1);
        store.histograms.roundPairs([0.25, 8], (first, rows) => {
          for (let i = 0; i < rows; i++)
            pairs.set([0.25 * unitsOf(first + i)[0], 8 * unitsOf(first + i)[1]], 2 * i);
        });
        expect(packedPairs.subarray(-100).some(Boolean)).toBe(largest <= 2 ** 30);
        store.reset();
        const expected = new Float64Array(columns.length * 256 * 4);
        for (let row = 0; row < count; row++) {
          const amounts = [0.25 * unitsOf(row)[0], 8 * unitsOf(row)[1], extras[2 * row], extras[2 * row + 1]];
          if (weights[row] > 0)
            columns.forEach((j, position) =>
              amounts.forEach(
                (amount, k) => (expected[4 * (256 * position + values[70 * row + j]) + k] += amount),
              ),
            );
        }
        const starts = [...columns.keys(), columns.length].map((position) => 256 * position);
        expect(store.histogram(0, { columns, starts }).join()).toBe(expected.join());
      },
    ),
    { numRuns: 14 },
  );
});

test('a column’s ceiling is the best of its thresholds, with the missing values on either side', () => {
  const cellLists = fc.array(fc.tuple(fc.integer({ min: -9, max: 9 }), fc.nat(4)), {
    minLength: 1,
    maxLength: 9,
  });
  fc.assert(
    fc.property(cellLists, fc.boolean(), fc.nat(2), fc.nat(3), (cells, hasMissing, l2, minSize) => {
      const total = (side: number[][]) => [0, 1].map((k) => sum(side.map((cell) => cell[k])));
      const sums = total(cells);
      const lefts = cells.map((_, i) => cells.slice(0, i + 1));
      if (hasMissing) lefts.push(...lefts.slice(0, -1).map((left) => [...left, cells.at(-1)!]));
      const scores = lefts
        .map(total)
        .map(([g, h]) =>
          Math.min(h, sums[1] - h) >= Math.max(1, minSize)
            ? g ** 2 / (h + l2) + (sums[0] - g) ** 2 / (sums[1] - h + l2)
            : 0,
        );
      const bins = { edges: new Float64Array(cells.length), features: Int32Array.of(0) } as never;
      const kernel = new SearchKernel({ width: 2, numClasses: 0, l2, minSize } as Rules, bins);
      kernel.addUp([Float64Array.from(cells.flat())], 2 * cells.length);
      kernel.plan(0, 0, cells.length, hasMissing);
      expect(kernel.findCeilings(kernel.built, 1, Float64Array.from(sums))).toBeCloseTo(
        Math.max(...scores),
        9,
      );
    }),
  );
});
