import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  curveAreas,
  mergeRankingSums,
  mergeRegressionSums,
  rankingCurve,
  rankingSums,
  regressionMetrics,
  regressionSums,
} from '../src/index.ts';
import { binCurve, sortTogether } from '../src/internal.ts';

const column = (length, value) => Float64Array.from({ length }, (_, row) => value(row));

test.each([
  ['any doubles', fc.double({ noNaN: true })],
  [
    'doubles that differ only in their last bits',
    fc.integer().map((step) => Math.sign(step) + step * 2 ** -52),
  ],
  [
    'short runs of near ties',
    fc.tuple(fc.nat(20), fc.nat(9)).map(([whole, step]) => whole - 10 + step * 1e-12),
  ],
])('the radix sort orders %s as the built-in sort does, and moves their values with them', (_, key) => {
  fc.assert(
    fc.property(fc.array(key, { maxLength: 600, size: 'max' }), (drawn) => {
      const original = Float64Array.from(drawn, (value) => value + 0);
      const keys = original.slice();
      const positions = keys.map((_, i) => i);
      sortTogether(keys, positions);
      expect(keys).toEqual(original.toSorted());
      expect(positions.map((position) => original[position])).toEqual(keys);
    }),
    { numRuns: 30 },
  );
});

test('the area under the ROC curve is the weighted share of pairs in order, however the rows are split', () => {
  const row = fc.tuple(fc.nat(1), fc.constantFrom(-Infinity, -2, -0, 0, 0.5, 3, Infinity), fc.nat(3));
  fc.assert(
    fc.property(fc.array(row), fc.nat(10), (drawn, cut) => {
      const rows = [[0, 1, 1], [1, 1, 1], ...drawn];
      let [ordered, pairs] = [0, 0];
      for (const [, high, w] of rows.filter(([label]) => label === 1)) {
        for (const [, low, v] of rows.filter(([label]) => label === 0)) {
          pairs += w * v;
          ordered += w * v * (high > low ? 1 : high === low ? 0.5 : 0);
        }
      }
      const sum = (part) => rankingSums(...[0, 1, 2].map((j) => column(part.length, (i) => part[i][j])));
      const merged = mergeRankingSums(sum(rows.slice(0, cut)), structuredClone(sum(rows.slice(cut))));
      expect(curveAreas(rankingCurve(merged)).areaUnderROC).toBeCloseTo(ordered / pairs, 12);
    }),
  );
});

test.each([
  ['distinct scores', (draw) => draw],
  ['a heavy tie and infinite scores', (draw) => (draw < 0.3 ? 0 : draw > 0.99999 ? Infinity : draw)],
])('a bounded sum of %s stays small and keeps the areas', (_, shape) => {
  const areas = [false, true].map((bounded) => {
    const parts = [0, 1, 2, 3, 4, 5].map((part) => {
      const draws = column(50_000, (row) => randomAt(part, row));
      const labels = draws.map((draw, row) => Number(randomAt(part + 10, row) < draw));
      return rankingSums(labels, draws.map(shape), undefined, bounded);
    });
    const sums = parts.reduce(mergeRankingSums);
    const size = sums.runs.reduce((total, run) => total + run.scores.length, 0);
    expect(size < 40_000).toBe(bounded);
    return curveAreas(rankingCurve(sums));
  });
  expect(Math.abs(areas[1].areaUnderROC - areas[0].areaUnderROC)).toBeLessThan(2e-6);
  expect(Math.abs(areas[1].areaUnderPR - areas[0].areaUnderPR)).toBeLessThan(1e-5);
});

test('binning joins whole groups of scores, and keeps the remainder as a last point', () => {
  const curve = rankingCurve(
    rankingSums(
      column(7, (row) => row % 2),
      column(7, (row) => row),
    ),
  );
  expect([...binCurve(curve, 2).thresholds]).toEqual([4, 1, 0]);
  expect([...binCurve(curve, 2).positives]).toEqual([1, 3, 3]);
  expect(binCurve(curve, 4)).toBe(curve);
  expect(binCurve(curve, 0)).toBe(curve);
});

test.each([0, 1e12])(
  'regression metrics match their definitions when the label is offset by %d',
  (offset) => {
    const labels = Float64Array.of(7, 1, 2, 3, 6).map((label) => label + offset);
    const predictions = Float64Array.of(0, 2, 2, 4, 4).map((prediction) => prediction + offset);
    const weights = Float64Array.of(0, 1, 1, 1, 1);
    const part = (start, end) =>
      regressionSums(labels.slice(start, end), predictions.slice(start, end), weights.slice(start, end));
    const sums = [part(0, 1), part(1, 3), part(3, 5)].reduce(mergeRegressionSums);
    expect(regressionMetrics(sums)).toEqual({
      meanSquaredError: 1.5,
      rootMeanSquaredError: Math.sqrt(1.5),
      meanAbsoluteError: 1,
      r2: 1 - 6 / 14,
      explainedVariance: 1,
    });
    expect([sums.leastResidual, sums.greatestResidual]).toEqual([-1, 2]);
  },
);

test("weighted r2 has Spark's divisor, except where the weights add up to 1", () => {
  const r2 = (...weights) =>
    regressionMetrics(
      regressionSums(Float64Array.of(0, 4), Float64Array.of(1, 3), Float64Array.from(weights)),
    ).r2;
  expect(r2(2, 2)).toBeCloseTo(1 - 4 / (8 * 3), 14);
  expect(r2(0.5, 0.5)).toBeCloseTo(1 - 1 / 4, 14);
});
