import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { expect } from 'vitest';

export interface FactorShape {
  seed: number;
  rows: number;
  /** How many levels each factor has. The later ones are rarer, and some may never occur. */
  levels: number[];
  skew?: number;
  /** Whether each factor lacks a column for its commonest level. */
  dropsLevel?: boolean;
  /** Whether the second factor groups the first one's levels. */
  isNested?: boolean;
}

/** A measure far from 0, an empty column and one-hot factors, stored both ways. `labelOf` gets a signal and a draw. */
export function factorTables(shape: FactorShape, labelOf: (signal: number, draw: number) => number) {
  const { seed, rows, levels, skew = 2, dropsLevel = false, isNested = false } = shape;
  const size = levels.reduce((sum, count) => sum + count - Number(dropsLevel), 2);
  const [offsets, indices, stored] = [[0], [], []];
  const dense = new Float64Array(rows * size);
  const label = new Float64Array(rows).map((_, row) => {
    const measure = normalAt(seed + 5, row);
    const own = levels.map((count, k) => Math.floor(count * randomAt(seed + k + 1, row) ** skew));
    if (isNested) own[1] = own[0] % levels[1];
    let [first, signal] = [2 - Number(dropsLevel), measure / 2];
    const store = (j, value) => (indices.push(j), stored.push((dense[row * size + j] = value)));
    store(0, 30 + measure);
    own.forEach((level, k) => {
      if (level > 0 || !dropsLevel) store(first + level, 1);
      signal += Math.sin(first + level) / 2;
      first += levels[k] - Number(dropsLevel);
    });
    offsets.push(indices.length);
    return labelOf(signal, randomAt(seed, row));
  });
  const weight = label.map((_, row) => row % 4);
  const frameOf = (column) =>
    DataFrame.fromColumns({ features: { type: 'vector', size, ...column }, label, weight });
  const values = Float64Array.from(stored);
  const column = { offsets: Int32Array.from(offsets), indices: Int32Array.from(indices), values };
  return {
    ...column,
    size,
    label,
    sparse: frameOf({ layout: 'sparse', ...column }),
    dense: frameOf({ layout: 'dense', values: dense }),
  };
}

/** The largest difference must be below this share of the largest expected value, and NaN must meet NaN. */
export function expectAlike(found: Iterable<number>, expected: Iterable<number>, share: number) {
  const [ours, theirs] = [[...found], [...expected]];
  expect(ours.map(Number.isNaN)).toEqual(theirs.map(Number.isNaN));
  const largest = (values: number[]) => Math.max(...values.map((value) => Math.abs(value) || 0));
  expect(largest(ours.map((value, j) => value - theirs[j]))).toBeLessThan(share * largest(theirs));
}
