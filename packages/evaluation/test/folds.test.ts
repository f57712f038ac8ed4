import { inline, threads } from '@kindling-ml/compute';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CrossValidator, TrainValidationSplit } from '../src/index.ts';
import '../src/register.ts';
import { remoteRows } from './remote-rows.ts';

const table = (keys) => DataFrame.fromColumns({ id: keys.map((_, row) => row), key: keys });
const spread = (counts) => Math.max(...counts) - Math.min(...counts);
const range = (length, value = (row) => row) => Array.from({ length }, (_, row) => value(row));

async function split(validator, data, options) {
  const rowsOf = (filter) => {
    const part = filter.transform(data);
    return (part.frame ?? part).toRows();
  };
  const folds = await validator.folds(data, options);
  return folds.map((fold) => ({ training: rowsOf(fold.training), validation: rowsOf(fold.validation) }));
}

function expectEachRowValidatedOnce(folds, numRows) {
  const ids = (rows) => rows.map((row) => row.id).sort((a, b) => a - b);
  expect(ids(folds.flatMap((fold) => fold.validation))).toEqual(range(numRows));
  for (const { training, validation } of folds)
    expect(ids([...training, ...validation])).toEqual(range(numRows));
}

const levels = fc.array(fc.nat(6), { maxLength: 60, size: 'max' }).map((keys) => [...keys, 0, 1, 2, 3, 4, 5]);
const foldCount = fc.integer({ min: 2, max: 5 });

test('random and stratified folds are even to within a row, in all and in each stratum', async () => {
  await fc.assert(
    fc.asyncProperty(levels, foldCount, fc.nat(), fc.boolean(), async (keys, numFolds, seed, stratify) => {
      const folds = await split(
        new CrossValidator({ numFolds, seed, stratifyCol: stratify ? 'key' : undefined }),
        table(keys),
      );
      expectEachRowValidatedOnce(folds, keys.length);
      expect(spread(folds.map((fold) => fold.validation.length))).toBeLessThanOrEqual(1);
      for (const key of stratify ? new Set(keys) : []) {
        expect(
          spread(folds.map((fold) => fold.validation.filter((row) => row.key === key).length)),
        ).toBeLessThanOrEqual(1);
      }
    }),
  );
});

test('no group is on both sides of a fold, and no fold is empty', async () => {
  await fc.assert(
    fc.asyncProperty(levels, foldCount, fc.nat(), async (keys, numFolds, seed) => {
      const folds = await split(
        new CrossValidator({ numFolds, seed, groupCol: 'key' }),
        table(keys.map(String)),
      );
      expectEachRowValidatedOnce(folds, keys.length);
      for (const { training, validation } of folds) {
        expect(validation.length).toBeGreaterThan(0);
        expect(training.filter((row) => validation.some((other) => other.key === row.key))).toEqual([]);
      }
    }),
  );
});

test('a time-ordered fold trains on all the rows before its validation rows, and no others', async () => {
  await fc.assert(
    fc.asyncProperty(levels, foldCount, async (keys, numFolds) => {
      const folds = await split(new CrossValidator({ numFolds, timeCol: 'key' }), table(keys));
      for (const { training, validation } of folds) {
        const start = Math.min(...validation.map((row) => row.key));
        expect(training.length * validation.length).toBeGreaterThan(0);
        expect(training.map((row) => row.key)).toEqual(keys.filter((key) => key < start));
      }
      expect(folds[0].training.length + folds.flatMap((fold) => fold.validation).length).toBe(keys.length);
    }),
  );
});

test('a single split holds out its share: of each class, or the latest rows', async () => {
  const [byClass] = await split(
    new TrainValidationSplit({ stratifyCol: 'key' }),
    table(range(100, (row) => row < 8)),
  );
  expect([byClass.validation.length, byClass.validation.filter((row) => row.key).length]).toEqual([25, 2]);
  const dates = table(range(10, (row) => new Date(2020, 0, 10 - row)));
  const [byTime] = await split(new TrainValidationSplit({ timeCol: 'key', trainRatio: 0.8 }), dates);
  expect(byTime.validation.map((row) => row.id)).toEqual([0, 1]);
});

test.each([
  {},
  { stratifyCol: 'key' },
  { groupCol: 'key' },
  { timeCol: 'key' },
  { foldCol: 'key', numFolds: 7 },
])('folds with %o are the same on every engine, and where rows are remote', async (params) => {
  const data = table(range(200, (row) => row % 7));
  const validator = new CrossValidator(params);
  const expected = await split(validator, data);
  expect(await split(validator, data, { engine: inline({ partitions: 4 }) })).toEqual(expected);
  expect(await split(validator, data, { engine: threads({ workers: 2 }) })).toEqual(expected);
  expect(await split(validator, remoteRows(data))).toEqual(expected);
});

test('a fold carries every kind of column, whichever is read first', async () => {
  const rows = range(40, (id) => ({
    id,
    word: id % 7 ? `w${id % 3}` : null,
    words: range(id % 4, (k) => `w${k + id}`),
    dense: [id, -id, 0.5],
    sparse: Vectors.sparse(50, [id, id + 2], [1, id + 1]),
  }));
  const data = DataFrame.fromRows(rows);
  const all = data.toRows();
  const [{ training }] = await new CrossValidator().folds(data);
  const expected = Array.from(training.transform(data).column('id'), (id) => all[id]);
  expect(expected.length).toBeLessThan(rows.length);
  expect(training.transform(data).toRows()).toEqual(expected);
  expect(new DataFrame(structuredClone(training.transform(data).table)).toRows()).toEqual(expected);
  const frozen = training.transform(data);
  frozen.table.columns.forEach(Object.freeze);
  expect(frozen.toRows()).toEqual(expected);
});

test('a fold copies a column once, and only when it is read', async () => {
  const [read, unread] = range(2, () => ({ type: 'number', values: new Float64Array(6) }));
  const data = DataFrame.fromColumns({ read, unread });
  const [{ validation }] = await new CrossValidator().folds(data);
  const part = validation.transform(data);
  expect([...part.column('read')]).toEqual([0, 0]);
  for (const { values } of [read, unread]) values.fill(1);
  expect(part.toRows()).toEqual(range(2, () => ({ read: 0, unread: 1 })));
});

test('a stratified fold refuses a value that it was not made for', async () => {
  const [{ training }] = await new CrossValidator({ stratifyCol: 'key' }).folds(table([...'aaabbb']));
  expect(() => training.transform(table([...'abc']))).toThrow(/unseen value "c" in row 3/);
});

test('the seed changes the folds', async () => {
  const data = table(range(30));
  expect(await split(new CrossValidator({ seed: 1 }), data)).not.toEqual(
    await split(new CrossValidator(), data),
  );
});

test.each([{}, { timeCol: 'key' }])('many remote rows get nearly even folds with %o', async (params) => {
  const data = table(range(60_000));
  const folds = await new CrossValidator(params).folds(remoteRows(data));
  expect(spread(folds.map((fold) => fold.validation.transform(data).numRows))).toBeLessThan(600);
});

test.each([
  [{ foldCol: 'key' }, [0, 1, 3], /"key" has the value 3 in row 3/],
  [{ foldCol: 'key' }, [0, 1, 1], /at least 3 distinct values in column "key", but it has 2/],
  [{ groupCol: 'key' }, ['a', null, 'b'], /"key" has a missing value in row 2/],
  [{ timeCol: 'key' }, ['a', 'b', 'c', 'd'], /"key" holds text/],
  [{ stratifyCol: 'key' }, range(10_001), /too many to stratify/],
  [{}, [1, 2], /at least 3 rows, but the data has 2/],
  [{ groupCol: 'key', timeCol: 'id' }, [], /Set one of them/],
  [{ timeCol: 'key', seed: 4 }, [], /seed has no effect/],
])('folds with %o refuse what cannot be split', async (params, keys, message) => {
  await expect(async () => new CrossValidator(params).folds(table(keys))).rejects.toThrow(message);
});
