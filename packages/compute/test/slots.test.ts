import type { Partition, Partitions } from '@kindling-ml/core';
import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyOut, mergePooled, pooled, slotOf, slotsFor } from '../src/slots.ts';

const LENGTH = 4096;
const vectorOf = (index: number) => Float64Array.from({ length: LENGTH }, (_, j) => randomAt(index, j));
const orders = fc.integer({ min: 1, max: 17 }).chain((count) => {
  const order = fc.shuffledSubarray([...Array(count).keys()], { minLength: count });
  return fc.tuple(order, order, order);
});

function sumInOrder(order: number[], slots: ReturnType<typeof slotsFor>) {
  const results: Float64Array[] = [];
  for (const index of order) {
    const partition = { index } as Partition;
    results[index] = pooled(partition, slots, copyOut(vectorOf(index), slotOf(partition, slots)));
  }
  return results.reduce(mergePooled).slice();
}

test.each([false, true])(
  'vectors add up to the same bits in pass after pass, whichever partition ends first (remote: %s)',
  (remote) => {
    fc.assert(
      fc.property(orders, (passes) => {
        const slots = slotsFor({ remote, count: passes[0].length } as Partitions, LENGTH);
        expect(slots === undefined).toBe(remote);
        const [first, ...later] = passes.map((order) => sumInOrder(order, slots));
        const gaps = first.map((sum, j) => passes[0].reduce((rest, index) => rest - randomAt(index, j), sum));
        expect(first).toHaveLength(LENGTH);
        expect(Math.max(...gaps.map(Math.abs))).toBeLessThan(1e-13);
        for (const sums of later)
          expect(Buffer.from(sums.buffer).equals(Buffer.from(first.buffer))).toBe(true);
      }),
      { numRuns: 30 },
    );
  },
);
