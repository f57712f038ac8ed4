import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowBytesOf } from '../src/binning/bins.ts';
import { bundled } from '../src/binning/bundles.ts';
import { listCells } from '../src/binning/cell-lists.ts';
import { binsOf, denseColumn } from './stores.ts';

function sparseColumn(rows: number[][]) {
  // A stored 0 is kept now and then, as a sparse vector may have one.
  const stored = rows.map((row, i) => [...row.keys()].filter((j) => row[j] !== 0 || (i + j) % 5 === 0));
  let total = 0;
  return {
    type: 'vector',
    layout: 'sparse',
    size: rows[0].length,
    offsets: Int32Array.from([0, ...stored.map((row) => (total += row.length))]),
    indices: Int32Array.from(stored.flat()),
    values: Float64Array.from(stored.flatMap((row, i) => row.map((j) => rows[i][j]))),
  } as const;
}

const binAmong = (thresholds: number[], value: number) =>
  Number.isNaN(value) ? thresholds.length + 1 : thresholds.filter((edge) => edge < value).length;

test('a row lists the cell of each value outside the bin of 0, over any number of blocks', () => {
  const thresholds = fc.uniqueArray(fc.integer({ min: -20, max: 20 }), { maxLength: 30, size: 'max' });
  const value = fc.oneof(fc.constantFrom(0, 0, -0, NaN), fc.integer({ min: -21, max: 21 }));
  const tables = fc
    .array(fc.option(thresholds), { minLength: 1, maxLength: 7 })
    .chain((lists) =>
      fc.tuple(fc.constant(lists), fc.array(fc.tuple(...lists.map(() => value)), { minLength: 1 })),
    );
  fc.assert(
    fc.property(tables, fc.constantFrom(1, 9000), fc.boolean(), ([lists, kinds], numRows, isDense) => {
      const columns = lists.flatMap((list, j) =>
        list ? [[j, list.toSorted((a, b) => a - b)] as const] : [],
      );
      const bins = binsOf(
        columns,
        columns.map(([j]) => j),
      );
      const rows = Array.from({ length: Math.max(numRows, kinds.length) }, (_, i) => kinds[i % kinds.length]);
      const cellsOfKinds = kinds.map((row) =>
        columns.map(([j, edges], column) =>
          binAmong(edges, row[j]) === binAmong(edges, 0) ? -1 : bins.starts[column] + binAmong(edges, row[j]),
        ),
      );
      const features = isDense ? denseColumn(rows.flat(), lists.length) : sparseColumn(rows);
      const { ends, cells, rivals } = listCells(features, rows.length, bins, rows.length * lists.length);
      const listed = rows.map((_, i) => cellsOfKinds[i % kinds.length].filter((cell) => cell >= 0));
      let total = 0;
      expect(ends.join()).toBe(listed.map((row) => (total += row.length)).join());
      expect(cells.join()).toBe(listed.flat().join());
      expect([...rivals]).toEqual(
        columns.map((_, column) =>
          Math.max(-1, ...cellsOfKinds.flatMap((row) => (row[column] < 0 ? [] : row.slice(0, column)))),
        ),
      );
    }),
    { numRuns: 40 },
  );
});

test('one-hot columns share a byte, unless some piece has a row with two of them', () => {
  const bins = binsOf([0, 1, 2, 3, 4, 5, 6].map((j) => [j, [0.5]]));
  const oneHot = (i: number) => [1, +(i % 3 === 0), +(i % 3 === 1), 1, i % 2, 1 - (i % 2), 1];
  const pieceOf = (rows: number[][]) => listCells(sparseColumn(rows), rows.length, bins, 7 * rows.length);
  const rows = Array.from({ length: 9000 }, (_, i) => oneHot(i));
  const pieces = [pieceOf(rows.slice(0, 5000)), pieceOf(rows.slice(5000))];

  const { bundles, pieces: dense } = bundled(bins, pieces)!;
  expect([...bundles.bundleOf]).toEqual([0, 1, 1, 2, 3, 3, 4]);
  const bytes = new Uint8Array(rows.length * rowBytesOf(bundles));
  (dense[0] as { writeTo(bytes: Uint8Array): void }).writeTo(bytes);
  expect(bytes.join()).toBe(rows.flatMap((_, i) => [1, [1, 3, 0][i % 3], 1, [3, 1][i % 2], 1]).join());

  const clashing = bundled(bins, [...pieces, pieceOf([[1, 1, 1, 1, 0, 1, 1]])])!;
  expect([...clashing.bundles.bundleOf]).toEqual([0, 1, 2, 3, 4, 4, 5]);
});
