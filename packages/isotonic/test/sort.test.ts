import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PointSorter, findBuckets } from '../src/sort.ts';

const feature = fc
  .oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.nat(40).map((steps) => 1 + steps * Number.EPSILON),
    fc.constant(3),
  )
  .map((value) => value + 0);
const features = fc.array(feature, { maxLength: 400, size: 'max' });

test('the kernel orders points as a stable comparison sort does', () => {
  const sorter = new PointSorter();
  fc.assert(
    fc.property(features, features, (first, second) => {
      const { entries } = sorter.sort(
        [first, second].map((run) => Float64Array.from(run.flatMap((x) => [x, 0, 0]))),
      );
      const all = [...first, ...second];
      expect([...entries].filter((_, i) => i % 4 === 2)).toEqual(
        [...all.keys()].sort((a, b) => all[a] - all[b]),
      );
    }),
    { numRuns: 50 },
  );
});

test('the kernel finds the buckets that a linear search does', () => {
  fc.assert(
    fc.property(features, fc.array(feature), (values, splitters) => {
      const edges = Float64Array.from([-Infinity, ...splitters]).sort();
      const expected = values.map((value) => edges.findLastIndex((edge) => edge <= value));
      expect([...findBuckets(Float64Array.from(values), edges)]).toEqual(expected);
    }),
    { numRuns: 50 },
  );
});
