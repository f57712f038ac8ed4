import { randomAt } from '@kindling-ml/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PARCEL_HEADER } from '../src/growing/capacity.ts';
import { storeOf } from './stores.ts';
import { mixedRows } from './tables.ts';

const SCALE = { resolution: 0, rowsPerSize: 1 };

const shapes = fc.record({
  seed: fc.nat(1000),
  count: fc.constantFrom(17, 700, 2500),
  columns: fc.constantFrom(1, 7, 30, 70),
  share: fc.constantFrom(0.1, 0.2, 0.3, 0.6, 1),
  edgeCount: fc.constantFrom(3, 30, 254, 300),
  numClasses: fc.constantFrom(0, 0, 2, 2, 5, 16, 17),
  hasCoarseUnits: fc.constantFrom(true, true, false),
  wantsExtras: fc.boolean(),
  isSparse: fc.constantFrom(false, false, false, true),
  // Thousands of the third overflow 32 bits together, and the fourth does alone.
  largest: fc.constantFrom(1, 2 ** 19, 2 ** 30, 2 ** 33),
});

/** Draws and plants a tree's rows, and gives each row's numbers by a plain calculation. */
function plant(shape, maxDepth: number, capacity = {}) {
  const { seed, count, columns, edgeCount, numClasses, hasCoarseUnits, isSparse, largest } = shape;
  const rows = mixedRows(count, columns, seed, 4);
  const edges = Array.from({ length: edgeCount }, (_, i) => -5 + (8 * i) / edgeCount);
  const labels = rows.map((_, i) => Math.floor(numClasses * randomAt(seed, i + count)));
  // Rows that are counted have no need of extras.
  const hasExtras = shape.wantsExtras && !(hasCoarseUnits && numClasses > 0);
  const width = 2 * Math.ceil((numClasses || 2) / 2) + (hasExtras ? 2 : 0);
  const columnsPerNode = Math.ceil(shape.share * columns);
  const rules = { width, numClasses, hasExtras, hasCoarseUnits, columnsPerNode, maxDepth };
  const training = storeOf({
    rows,
    edges,
    labels,
    isSparse,
    rules,
    capacity: { mostFewRows: -1, ...capacity },
  });
  const { kernel, arrays, at } = training.store;
  training.draw({ seed, rate: 1, withReplacement: true });
  const draws = arrays.sides.slice();
  const numbers = rows.map((_, i) => {
    const own = new Array(width).fill(0);
    if (numClasses > 0) own[labels[i]] = draws[i];
    else own.splice(0, 2, draws[i] * 0.25 * Math.round(largest * (randomAt(1, i) - 0.7)), 8 * draws[i]);
    return hasExtras ? own.fill(draws[i], width - 2) : own;
  });
  const { sums } = training.plant(numClasses > 0 ? [1, 1] : [0.25, 8], (first, length) => {
    if (numClasses > 0) kernel.classPairs(at.pairs, length, at.labels, at.weights, at.slots);
    else arrays.pairs.set(numbers.slice(first, first + length).flatMap((own) => own.slice(0, 2)));
  });
  const totalOf = (some: number[]) => sums.map((_, k) => some.reduce((total, i) => total + numbers[i][k], 0));
  return { training, rows, edges, draws, numbers, totalOf, seedling: { sums, seed, scale: SCALE } };
}

test('a histogram matches a plain loop, whichever way its rows are added up', () => {
  fc.assert(
    fc.property(shapes, (shape) => {
      const { training, rows, edges, numbers, totalOf, seedling } = plant(shape, 1);
      const { grower, store, plot } = training;
      const { width, columnsPerNode } = plot.rules;
      expect(seedling.sums).toEqual(totalOf([...rows.keys()]));
      fc.pre(grower.begin(seedling));
      grower.sumHistograms();
      const found = grower.parcel(0, false).slice(PARCEL_HEADER);
      const columns = columnsPerNode < shape.columns ? [...store.arrays.drawnColumns] : [...rows[0].keys()];
      expect(new Set(columns).size).toBe(columnsPerNode);
      const binOf = (value: number) =>
        Number.isNaN(value) ? edges.length + 1 : edges.filter((edge) => edge < value).length;
      const cells = edges.length + 2;
      const expected = new Float64Array(columns.length * cells * width);
      columns.forEach((j, position) => {
        rows.forEach((row, i) => {
          const cell = (position * cells + binOf(row[j])) * width;
          numbers[i].forEach((amount, k) => (expected[cell + k] += amount));
        });
        // Sparse rows leave the bin of 0 to be filled in later.
        const zero = (position * cells + binOf(0)) * width;
        if (shape.isSparse) for (const sums of [expected, found]) sums.fill(0, zero, zero + width);
      });
      expect(found.join()).toBe(expected.join());
    }),
    {
      numRuns: 80,
      // More rows than the integer cells take between two emptyings, in one panel of columns and in two.
      examples: [
        [40_000, 9, 1],
        [40_000, 9, 2 ** 18],
        [9000, 40, 1],
      ].map(([count, columns, largest]) => [
        { seed: 1, count, columns, largest, share: 1, edgeCount: 30, numClasses: 0, hasCoarseUnits: true },
      ]),
    },
  );
});

test('a parcel adds the same sums, as integers where they fit and as doubles where not', () => {
  const lengths = new Set<string>();
  fc.assert(
    fc.property(shapes, (shape) => {
      const { training, seedling } = plant({ ...shape, isSparse: false }, 1);
      const { grower } = training;
      fc.pre(grower.begin(seedling));
      grower.sumHistograms();
      const sums = grower.parcel(0, false).slice();
      const parcel = grower.parcel(0, true).slice();
      lengths.add(parcel.length < sums.length ? 'narrow' : 'wide');
      grower.addParcel(0, parcel, 0, parcel.length);
      grower.addParcel(0, parcel, 0, parcel.length);
      expect(grower.parcel(0, false).join()).toBe(sums.map((sum) => 3 * sum).join());
    }),
    {
      numRuns: 40,
      // Sums that fit, with and without extras, and sums that overflow though each row fits.
      examples: [
        [2 ** 19, false],
        [2 ** 19, true],
        [2 ** 27, false],
      ].map(([largest, wantsExtras]) => [
        {
          seed: 1,
          count: 2500,
          columns: 7,
          largest,
          wantsExtras,
          share: 1,
          edgeCount: 3,
          numClasses: 0,
          hasCoarseUnits: true,
        },
      ]),
    },
  );
  expect(lengths.size).toBe(2);
});

test.each([
  [2 ** 31 - 1, true],
  [-(2 ** 31), true],
  [2 ** 31, false],
  [-(2 ** 31) - 1, false],
  [2 ** 32, false],
  [-(2 ** 52), false],
])('a sum of %d units fits a narrow parcel: %s, in each place of an odd number of cells', (units, fits) => {
  const shape = { seed: 1, count: 17, columns: 1, largest: 1, share: 1, edgeCount: 3, numClasses: 0 };
  const { training, seedling } = plant({ ...shape, hasCoarseUnits: true }, 1);
  const { grower, store } = training;
  grower.begin(seedling);
  grower.sumHistograms();
  const sums = store.arrays.outbox.subarray(0, 10);
  for (const place of sums.keys()) {
    const expected = Array.from(sums, (_, i) => (i === place ? units : -i) * (i % 2 ? 8 : 0.25) + 0);
    sums.set(expected);
    const parcel = grower.parcel(0, true).slice();
    expect(parcel.length).toBe(PARCEL_HEADER + (fits ? 5 : 10));
    sums.fill(0);
    grower.addParcel(0, parcel, 0, parcel.length);
    expect([...sums]).toEqual(expected);
  }
});

test('every node has the sums of the rows that its splits send there, gathered or not', () => {
  fc.assert(
    fc.property(shapes, fc.constantFrom(0, 100, 1000), (shape, most) => {
      const { training, rows, draws, totalOf, seedling } = plant(shape, 7, {
        mostGathered: shape.isSparse ? 0 : most,
      });
      const tree = training.grower.growAlone(seedling);
      const { order, leafRuns } = training.store.arrays;
      const { width } = training.plot.rules;
      let run = 0;
      const check = (node: number, here: number[]) => {
        expect([...tree.sums.subarray(node * width, (node + 1) * width)]).toEqual(totalOf(here));
        if (tree.features[node] < 0) {
          for (const isDrawn of [true, false]) {
            const listed = order.subarray(leafRuns[run++], leafRuns[run++]);
            expect(listed.join()).toBe(here.filter((i) => draws[i] > 0 === isDrawn).join());
          }
          return;
        }
        const goesLeft = (i: number) => {
          const value = rows[i][tree.features[node]];
          return Number.isNaN(value) ? tree.missingGoesLeft[node] === 1 : value <= tree.thresholds[node];
        };
        check(node + 1, here.filter(goesLeft));
        check(
          tree.rightChildren[node],
          here.filter((i) => !goesLeft(i)),
        );
      };
      check(0, [...rows.keys()]);
      if (shape.count > 17 && shape.columns > 1 && shape.largest > 1)
        expect(tree.features.length).toBeGreaterThan(7);
    }),
    { numRuns: 80 },
  );
});

test('a tree that outgrows its room is refused', () => {
  const shape = { seed: 1, count: 700, columns: 7, share: 1, edgeCount: 30, numClasses: 2 };
  const { training, seedling } = plant(shape, 7, { mostNodes: 9 });
  expect(() => training.grower.growAlone(seedling)).toThrow(/outgrown .* Lower maxDepth/);
});
