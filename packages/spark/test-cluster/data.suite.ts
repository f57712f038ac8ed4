import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Model, registry, type Table } from '@kindling-ml/core';
import { sampleTable } from '@kindling-ml/testkit';
import { DataFrame, LogisticRegression, inline, read } from 'kindling-ml';
import { beforeAll, expect, test } from 'vitest';
import type { SparkCluster, SparkDataset } from '../src/index.ts';
import { ask, expectClose, onCluster, readParts, scratchFolder, sharedCluster } from './cluster.ts';
import { positions, whereabouts } from './tasks.ts';

const folder = scratchFolder();
const local = sampleTable('classification', 'sparse').drop('colourIndex');
let cluster: SparkCluster;
let remote: SparkDataset;

beforeAll(async () => {
  cluster = await sharedCluster();
  remote = await onCluster(local, join(folder, 'sample.parquet'));
});

test('every type of column arrives as it was written, in order', async () => {
  expect(remote.schema).toEqual(local.schema);
  expect((await remote.take(1000)).toRows()).toEqual(local.toRows());
  expect((await remote.take(61)).toRows()).toEqual(local.slice(0, 61).toRows());
});

test('the rows are cut in equal runs, on two executors', async () => {
  expect(await ask(remote, positions)).toEqual([
    [0, 0, 60],
    [1, 60, 60],
  ]);
  expect(new Set((await ask(remote, whereabouts)).map(({ executor }) => executor)).size).toBe(2);
});

test('rows are numbered afresh after some are dropped, as in a DataFrame', async () => {
  const [expected] = local.filter((row) => row.gappy !== null).randomSplit([2, 1], 5);
  const [found] = remote.dropMissing('gappy').randomSplit([2, 1], 5);
  expect((await found.take(1000)).toRows()).toEqual(expected.toRows());
});

test('a partition that loses all its rows is passed over, and an error counts rows across partitions', async () => {
  const data = await cluster.sql(
    'SELECT array(id) features, if(id = 70, -1, id % 2) label, if(id < 60, null, 1) late, null never FROM range(100)',
  );
  expect(await ask(data.dropMissing('late'), positions)).toEqual([[0, 0, 40]]);
  await expect(new LogisticRegression().fit(data)).rejects.toMatchObject({
    code: 'INVALID_LABEL',
    message: expect.stringContaining('row 71'),
  });
  await expect(new LogisticRegression().fit(data.dropMissing())).rejects.toMatchObject({ code: 'NO_ROWS' });
});

test('a CSV file has its missing words and identifiers read as Kindling reads them, and is written back', async () => {
  const [input, output] = [join(folder, 'in.csv'), join(folder, 'out.csv')];
  const text =
    'id,zip,n,a.b,country,day\n9007199254740993,007,1,1.5,NA,2024-02-29\n9007199254740995,12,2,NA,"F,""R",\n';
  writeFileSync(input, text);
  const data = await cluster.read(input);
  const expected = (await read(input)).toRows();
  expect((await data.take(2)).toRows()).toEqual(expected);
  await cluster.write(data, output);
  const [first] = await readParts(output, { types: { n: 'string', day: 'string' } });
  expect(first).toEqual({ ...expected[0], n: '1', day: '2024-02-29' });
});

test('scores are written by the executors, with vectors that Spark knows', async () => {
  const model = await new LogisticRegression().fit(remote);
  const path = join(folder, 'scored');
  await cluster.write(model.transform(remote), path);
  const written = await cluster.sql(
    `SELECT *, typeof(probability) kind FROM parquet.\`${path}\` ORDER BY when`,
  );
  const rows = await written.take(1000);
  expectClose(rows.drop('kind').toRows(), model.transform(local).toRows(), 1e-12);
  expect(rows.column('kind')[0]).toMatch(/type:tinyint,size:int/);
  await expect(cluster.write(remote, path)).rejects.toMatchObject({ code: 'FILE_ACCESS' });
});

test('what Spark refuses is reported in its words, without its stack', async () => {
  await expect(cluster.read(join(folder, 'absent.csv'))).rejects.toMatchObject({
    code: 'FILE_ACCESS',
    message: expect.stringContaining('absent.csv'),
  });
  await expect(cluster.sql('SELECT nothing FROM range(1)')).rejects.toThrow(
    /^Spark failed: .*`nothing`[^\n]*$/,
  );
  await expect(cluster.sql('SELECT sequence(0, id) v FROM range(3)')).rejects.toThrow(
    'Column "v" has vectors of lengths from 1 to 3',
  );
});

test('a result with no rows keeps its columns', async () => {
  const data = await cluster.sql("SELECT 1 n, 'a' word WHERE false");
  const rows = await data.take(5);
  expect([rows.columns, rows.numRows]).toEqual([['n', 'word'], 0]);
});

test('a file that Spark cannot make out is refused with the reason', async () => {
  const path = join(folder, 'notes.csv');
  writeFileSync(path, 'a,b,c\n1,"two\nlines",3\n');
  await expect(cluster.read(path).then((data) => data.count())).rejects.toMatchObject({
    code: 'INVALID_FILE',
    message: expect.stringMatching(/1,"two\n.*multiLine/),
  });
  await expect(cluster.read(path, { format: 'parquet' })).rejects.toThrow('notes.csv is not a Parquet file');
});

test('what cannot run on the executors is refused by name', async () => {
  class Stranger extends Model {
    static definition = { name: 'Stranger', summary: '', task: 'workflow', params: {} } as const;
    static restoreState = () => ({});
    inputColumns = [];
    outputColumns = [];
    transformTable = (table: Table) => table;
  }
  expect(registry.has('Stranger')).toBe(false);
  await expect(new Stranger({}, {}).transform(remote).count()).rejects.toThrow(
    '"Stranger" cannot be applied on Spark',
  );
  expect(() => remote.apply({ transformTable: (table) => table })).toThrow('A function cannot be sent');
  await expect(new LogisticRegression().fit(remote, { engine: inline() })).rejects.toThrow(
    'on the spark engine',
  );
  await expect(cluster.write(DataFrame.fromRows([]) as never, folder)).rejects.toThrow(
    'does not live on this Spark',
  );
});
