import { inline, threads } from '@kindling-ml/compute';
import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { IsotonicRegression } from '../src/index.ts';
import { joinSpans } from '../src/ordered-rows.ts';
import { naiveCurve } from './naive.ts';

vi.mock('../src/ordered-rows.ts', { spy: true });

/** The fitted curve, and whether its rows went unsorted. */
async function fit(rows, engine, isotonic = true) {
  vi.mocked(joinSpans).mockClear();
  const { boundaries, predictions } = await new IsotonicRegression({ isotonic }).fit(rows, { engine });
  const curve = { boundaries: boundaries.toArray(), predictions: predictions.toArray() };
  return { curve, wasInOrder: vi.mocked(joinSpans).mock.calls.length > 0 };
}

const tuples = fc
  .constantFrom(1, 4, 40)
  .chain((reach) =>
    fc.array(fc.tuple(fc.integer({ min: -5, max: 5 }), fc.integer({ min: -reach, max: reach }), fc.nat(2)), {
      maxLength: 80,
      size: 'max',
    }),
  )
  .map((rows) => [[0, 0, 1], ...rows]);

test('ordered rows are pooled where they are, though ties and weightless rows span partitions', async () => {
  await fc.assert(
    fc.asyncProperty(
      tuples,
      fc.constantFrom(1, -1),
      fc.boolean(),
      fc.integer({ min: 1, max: 9 }),
      async (rows, direction, isotonic, partitions) => {
        const ordered = rows.toSorted((a, b) => direction * (a[1] - b[1]));
        const found = await fit(ordered, inline({ partitions }), isotonic);
        expect(found).toEqual({ curve: naiveCurve(rows, isotonic), wasInOrder: true });
      },
    ),
    { numRuns: 200 },
  );
});

test.each([
  ['overlap', [1, 2, 3, 5, 4, 6, 7, 8], false],
  ['come in another order', [5, 6, 7, 8, 5, 3, 2, 1], true],
  ['end where they began', [1, 2, 0, 1, 5, 6, 7, 8], false],
])('partitions that %s give the textbook curve', async (_, features, wasInOrder) => {
  const rows = features.map((feature, i) => [feature + (i % 3), feature]);
  expect(await fit(rows, inline({ partitions: 2 }))).toEqual({ curve: naiveCurve(rows), wasInOrder });
});

test.each([true, false])('a low label undoes pages of pools (rows in order: %s)', async (isInOrder) => {
  // Each label is above the last, but for a few that take in tens of thousands before them.
  const rows = Array.from({ length: 200_000 }, (_, i) => [
    i % 70_001 === 70_000 ? -1e9 : i - (i % 4 ? 0 : 2 * (i % 3)),
    i,
  ]);
  const keyed = rows.map((row, i) => ({ row, key: isInOrder ? i : randomAt(1, i) }));
  const given = keyed.sort((a, b) => a.key - b.key).map(({ row }) => row);
  const { curve, wasInOrder } = await fit(given, threads({ workers: 2 }));
  const expected = naiveCurve(rows);
  expect(wasInOrder).toBe(isInOrder);
  expect(curve.boundaries.join()).toBe(expected.boundaries.join());
  expect(curve.predictions.join()).toBe(expected.predictions.join());
});
