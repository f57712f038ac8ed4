import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBatches, readLibsvm, type ReadLibsvmOptions } from '../src/index.ts';
import { all, bytesOf, endsCleanly, rowsOf, streamOf } from './text.ts';

async function denseRows(text: string, options?: ReadLibsvmOptions) {
  return (await readLibsvm(bytesOf(text), options))
    .toRows()
    .map((row) => [row.label, ...row.features.toArray()]);
}

test('comments, CRLF, signed labels, empty rows and pairs out of order are read', async () => {
  expect(await denseRows('# made today\r\n+1 3:2 1:-.5 # first\r\n\r\n-1\r\n-1\t2:1e-3')).toEqual([
    [1, -0.5, 0, 2],
    [-1, 0, 0, 0],
    [-1, 0, 0.001, 0],
  ]);
});

test('the format is found from the content, and a qid is a column', async () => {
  expect(await rowsOf('# ranks\n2 qid:7 1:1\n')).toMatchObject([{ label: 2, qid: 7 }]);
});

test('indices count from 0 if any is 0, or if the option says so', async () => {
  expect(await denseRows('1 1:5\n1 0:4\n')).toEqual([
    [1, 0, 5],
    [1, 4, 0],
  ]);
  expect(await denseRows('1 1:5\n', { zeroBased: true, numFeatures: 3 })).toEqual([[1, 0, 5, 0]]);
});

test.each([
  ['1 1:1\n1 4:1\n', { numFeatures: 3 }, /Line 2 has the index 4.*numFeatures is 3/],
  ['1 0:1\n', { zeroBased: false }, /Line 1 has the index 0/],
  ['1 2:1 2:3\n', {}, /index 2 twice/],
  ['1 1:1\ncat 1:1\n', {}, /Line 2 has "cat", where a number should be/],
  ['1 1:\n', {}, /"1:", where a number should be/],
  ['1 7\n', {}, /"7", which is not a pair/],
  ['1 99999999999:1\n', {}, /an index is at most/],
])('%j with %j is refused', (text, options, message) =>
  expect(denseRows(text, options)).rejects.toThrow(message),
);

test('every batch has the numbering of the whole file', async () => {
  const bytes = bytesOf(`${'1 1:0.123456789 2:0.123456789\n'.repeat(10_000)}0 0:1 8:1\n`);
  const batches = await all(readBatches(streamOf(bytes)));
  expect(batches.map((batch) => batch.schema[1].size)).toEqual([9, 9]);
  expect(batches[0].slice(0, 1).toRows()[0].features.indices).toEqual(Int32Array.of(1, 2));
  expect((await readLibsvm(bytes)).slice(-1).toRows()[0].features.indices).toEqual(Int32Array.of(0, 8));
});

test('any numbers read back exactly', () => {
  const value = fc
    .oneof(
      fc.double({ noNaN: true }),
      fc.integer().map((whole) => whole / 1000),
    )
    .map((each) => each + 0);
  return fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(value, value, value), { minLength: 1 }), async (rows) => {
      expect(await denseRows(rows.map(([label, a, b]) => `${label} 1:${a} 2:${b}`).join('\n'))).toEqual(rows);
    }),
  );
});

test('arbitrary text never crashes the parser', () =>
  fc.assert(
    fc.asyncProperty(fc.string({ unit: fc.constantFrom(...'0112:: \n\r-.e#', ' 1:1', 'qid:') }), (text) =>
      endsCleanly(readLibsvm(bytesOf(text)).then((frame) => frame.toRows())),
    ),
    { numRuns: 400 },
  ));
