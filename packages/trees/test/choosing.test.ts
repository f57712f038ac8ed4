import { randomAt } from '@kindling-ml/core';
import { expect, test } from 'vitest';
import { storeOf } from './stores.ts';
import { sum } from './tables.ts';

function drawsOf(rows: number[][], columnsPerNode: number, isSparse: boolean, count: number) {
  const training = storeOf({
    rows,
    edges: [0.5],
    isSparse,
    rules: { columnsPerNode },

    // Rows whose columns are shared stay sparse.
    capacity: { mostFewRows: -1, sharesColumns: isSparse },
  });
  const { store, grower } = training;
  training.draw({ seed: 1, rate: 1, withReplacement: false });
  const { sums } = training.plant([1, 1], (_, length) => void store.arrays.pairs.fill(1, 0, 2 * length));
  return Array.from({ length: count }, (_, seed) => {
    grower.begin({ sums, seed, scale: { resolution: 0, rowsPerSize: 1 } });
    grower.sumHistograms();
    return store.arrays.drawnColumns.slice();
  });
}

test.each([
  [300, 100],
  [2049, 1025],
  [4096, 1400],
])('every column of %i, and every pair, is as likely to be among %i that are drawn', (size, taken) => {
  const runs = 400;
  const draws = drawsOf([Array(size).fill(0), Array(size).fill(1)], taken, false, runs);
  expect(draws.every((own) => own.every((column, i) => column < size && column > (own[i - 1] ?? -1)))).toBe(
    true,
  );
  const sets = draws.map((own) => new Set(own));
  for (const gap of [0, 1, 2, 64, 128]) {
    const chance = (taken / size) * (gap > 0 ? (taken - 1) / (size - 1) : 1);
    const squares = Array.from({ length: size - gap }, (_, j) => {
      const seen = sets.filter((own) => own.has(j) && own.has(j + gap)).length;
      return (seen - runs * chance) ** 2 / (runs * chance * (1 - chance));
    });
    // Each has a mean of 1 and a variance of 2.
    expect(Math.abs(sum(squares) / squares.length - 1)).toBeLessThan(5 * Math.sqrt(2 / squares.length));
  }
});

test('a few sparse rows get those of a large draw that they have', () => {
  const [size, taken] = [5000, 1700];
  const rows = [1, 2, 3].map((seed) =>
    Array.from({ length: size }, (_, j) => Number(randomAt(seed, j) < 0.02)),
  );
  const found = drawsOf(rows, taken, true, 10);
  drawsOf(rows, taken, false, 10).forEach((all, seed) => {
    const present = all.filter((j) => rows.some((row) => row[j] > 0));
    expect(found[seed].slice(0, present.length)).toEqual(present);
  });
});
