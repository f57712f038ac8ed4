import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binRows, portable } from '../src/binning/binned-rows.ts';
import { censusOf } from '../src/binning/binning-kernel.ts';
import { ThresholdFinder } from '../src/binning/thresholds.ts';
import { unitFor } from '../src/growing/rules.ts';
import { binsOf, denseColumn, storeOf } from './stores.ts';
import { sum } from './tables.ts';

const ROWS = 2500;
const plainStore = () => storeOf({ rows: Array(ROWS).fill([0]), edges: [0] }).store;

test('logistic pairs match the formula, and once rounded add up alike in any order', () => {
  const { kernel, arrays, at } = plainStore();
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
  const { kernel, arrays, at } = plainStore();
  arrays.limits.fill(2n ** 32n).set([0.5, 0.5, 0.75, 0.75, 0.75].map((chance) => BigInt(chance * 2 ** 32)));
  kernel.drawRows(at.sides, ROWS, at.limits, 5, 0);
  const whole = arrays.sides.slice();
  const shares = [0, 2, 5].map((draws) => whole.filter((drawn) => drawn === draws).length / ROWS);
  expect(shares).toEqual([0.5, 0.25, 0.25].map((share) => expect.closeTo(share, 1)));
  kernel.drawRows(at.sides, 100, at.limits, 5, 700);
  expect(arrays.sides.slice(0, 100)).toEqual(whole.slice(700, 800));
});

const anyDoubles = fc.array(fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 })), { minLength: 1 });

test('the census counts what is not 0, and sees what is not finite', () => {
  fc.assert(
    fc.property(anyDoubles, fc.nat(9000), (some, zeros) => {
      const values = Float64Array.from([...Array(zeros).fill(0), ...some]);
      expect(censusOf(values)).toEqual({
        nonzeros: some.filter((value) => value !== 0).length,
        isFinite: some.every(Number.isFinite),
      });
    }),
  );
});

test('with bins to spare, a threshold parts each distinct value from the next', () => {
  const finder = new ThresholdFinder(2001, 2001);
  const someValues = fc.array(fc.oneof(fc.double({ noDefaultInfinity: true }), fc.integer()), {
    minLength: 1,
  });
  fc.assert(
    fc.property(
      someValues,
      fc.nat(2000),
      fc.constantFrom(0, 1, 1e-9),
      fc.nat(2),
      (some, length, spread, kind) => {
        const values = Float64Array.from({ length }, (_, i) => {
          // Clumps, a skewed spread of positive values, and an even one with ties.
          const [clump, draw] = [some[i % some.length], randomAt(1, i)];
          if (kind === 0 || Number.isNaN(clump)) return clump + spread * draw;
          return kind === 1 ? Math.exp(30 * spread * draw ** 2) : Math.round(4000 * (draw - spread)) / 7;
        }).filter((value) => value !== 0);
        const distinct = [...new Set([0, ...values])]
          .filter((value) => !Number.isNaN(value))
          .sort((a, b) => a - b);
        const thresholds = finder.find({ values }, 'balanced', 3000);
        expect(thresholds.length).toBe(distinct.length - 1);
        expect(thresholds.every((edge, i) => distinct[i] <= edge && edge < distinct[i + 1])).toBe(true);
      },
    ),
    { numRuns: 300 },
  );
});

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
      const bins = binsOf([[0, thresholds]], [0]);
      const binned = binRows(denseColumn(values, 1), values.length, bins);
      const { bytes } = portable(binned, values.length, bins) as { bytes: Uint8Array };
      expect([...(bins.mostBins > 256 ? new Uint16Array(bytes.buffer) : bytes)]).toEqual(
        values.map((value) =>
          Number.isNaN(value) ? thresholds.length + 1 : thresholds.filter((edge) => edge < value).length,
        ),
      );
    }),
  );
});

test('a column’s ceiling is the best of its thresholds, with the missing values on either side', () => {
  const cellLists = fc.array(fc.tuple(fc.integer({ min: -9, max: 9 }), fc.nat(4), fc.nat(3), fc.nat(3)), {
    minLength: 1,
    maxLength: 9,
  });
  fc.assert(
    fc.property(
      cellLists,
      fc.boolean(),
      fc.nat(2),
      fc.nat(3),
      fc.nat(5),
      (drawn, hasMissing, l2, minSize, minRows) => {
        const width = minRows > 0 ? 4 : 2;
        const cells = drawn.map((cell) => cell.slice(0, width));
        const total = (side: number[][]) => cells[0].map((_, k) => sum(side.map((cell) => cell[k])));
        const sums = total(cells);
        const lefts = cells.map((_, i) => cells.slice(0, i + 1));
        if (hasMissing) lefts.push(...lefts.slice(0, -1).map((left) => [...left, cells.at(-1)!]));
        const scores = lefts
          .map(total)
          .map(([g, h, rows]) =>
            Math.min(h, sums[1] - h) >= Math.max(1, minSize) && !(Math.min(rows, sums[2] - rows) < minRows)
              ? g ** 2 / (h + l2) + (sums[0] - g) ** 2 / (sums[1] - h + l2)
              : 0,
          );
        const { kernel, arrays, at } = storeOf({
          rows: [[0]],
          edges: [...Array(9).keys()],
          rules: { l2, minSize, minRows, width, hasExtras: width > 2 },
        }).store;
        arrays.histogram.set(cells.flat());
        arrays.result.set(sums);
        expect(kernel.ceilingOf(at.result, at.histogram, cells.length, +hasMissing)).toBeCloseTo(
          Math.max(...scores),
          9,
        );
      },
    ),
  );
});
