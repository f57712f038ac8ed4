import { Vectors, type SparseColumn } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { Field, Float64, LargeList, List, Table, makeData, makeVector, tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { readVerbatim } from '../src/arrow/verbatim.ts';
import { readArrow } from '../src/index.ts';
import { endsCleanly } from './text.ts';

vi.mock('../src/arrow/verbatim.ts', { spy: true });

const fileOf = (...frames: DataFrame[]) =>
  tableToIPC(new Table(frames.flatMap((frame) => frame.toArrow().batches)), 'file');

function rowOf(size: number, indices: number[]) {
  const x: SparseColumn = {
    type: 'vector',
    layout: 'sparse',
    size,
    offsets: Int32Array.of(0, indices.length),
    indices: Int32Array.from(indices),
    values: Float64Array.from(indices, (index) => index + 0.5),
  };
  return DataFrame.fromColumns({ x });
}

test('sparse vectors in any batches are read in place, with their names', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(fc.subarray([0, 1, 2]), { minLength: 1 }), { minLength: 1 }),
      async (batches) => {
        const metadata = { featureNames: ['a', 'b', 'c'] };
        let value = 0;
        const vectors = batches.map((rows) =>
          rows.map((row) =>
            Vectors.sparse(
              3,
              row,
              row.map(() => ++value),
            ),
          ),
        );
        const frames = vectors.map((x) => DataFrame.fromColumns({ x }).withColumn('x', x, metadata));
        const frame = await readArrow(fileOf(...frames));
        expect(frame.column('x')).toEqual(vectors.flat());
        expect(frame.schema[0].metadata).toEqual(metadata);
        expect(readVerbatim).toHaveLastResolvedWith(expect.objectContaining({ size: 3 }));
      },
    ),
    { numRuns: 30 },
  ));

test('indices out of order are sorted, and a faulty row is named', async () => {
  const good = rowOf(4, [1]);
  expect((await readArrow(fileOf(good, rowOf(4, [3, 0])))).column('x')).toEqual([
    Vectors.sparse(4, [1], [1.5]),
    Vectors.sparse(4, [0, 3], [0.5, 3.5]),
  ]);
  for (const faulty of [rowOf(4, [4]), rowOf(4, [-1]), rowOf(4, [2, 2])])
    await expect(readArrow(fileOf(good, faulty))).rejects.toThrow(/row 2/);
  await expect(readArrow(fileOf(good, rowOf(5, [1])))).rejects.toThrow(/length 5 from row 2/);
});

test('damage to sparse vectors gives an error of ours, or vectors that are sound', () => {
  const bytes = fileOf(rowOf(9, [1, 4, 8]), rowOf(9, []), rowOf(9, [0, 2]));
  const check = async (damaged: Uint8Array) => {
    const [column] = (await readArrow(damaged)).table.columns.values();
    if (!(column && 'indices' in column)) return;
    const { size, offsets, indices } = column;
    expect([...offsets]).toEqual([...offsets].sort((a, b) => a - b));
    expect(offsets.at(-1)).toBe(indices.length);
    expect(indices.every((index) => index >= 0 && index < size)).toBe(true);
  };
  return fc.assert(
    fc.asyncProperty(fc.nat(bytes.length - 1), fc.constantFrom(0, 1, 7, 128, 255), (at, byte) =>
      endsCleanly(check(Uint8Array.from(bytes).fill(byte, at, at + 1))),
    ),
    { numRuns: 500 },
  );
});

describe.each([List, LargeList])('lists of doubles (%#)', (Type) => {
  function listsOf(...batches: number[][]) {
    const type = new Type(new Field('item', new Float64(), true));
    const chunks = batches.map((edges) => {
      const data = Float64Array.from({ length: edges.at(-1)! }, (_, i) => i + 0.5);
      const valueOffsets = Type === List ? Int32Array.from(edges) : BigInt64Array.from(edges, BigInt);
      return makeData({
        type,
        length: edges.length - 1,
        valueOffsets,
        child: makeData({ type: new Float64(), data }),
      });
    });
    return tableToIPC(new Table({ x: makeVector(chunks) }), 'file');
  }

  test('are read in place if they are equally long', async () => {
    expect((await readArrow(listsOf([0, 2, 4], [0, 2]))).column('x')).toEqual(
      [
        [0.5, 1.5],
        [2.5, 3.5],
        [0.5, 1.5],
      ].map((row) => Vectors.dense(row)),
    );
    expect(readVerbatim).toHaveLastResolvedWith(expect.objectContaining({ size: 2 }));
  });

  test('are refused, by row, if they are not', async () => {
    await expect(readArrow(listsOf([0, 2, 3, 6]))).rejects.toThrow(/row 2 has 1 numbers/);
    await expect(readArrow(listsOf([0, 2], [0, 3]))).rejects.toThrow(/length 3 from row 2/);
  });
});
