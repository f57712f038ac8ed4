import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel, read } from 'kindling-ml';
import { beforeAll, expect, test, vi } from 'vitest';
import { run } from '../../kindling/src/cli/main.ts';
import * as starting from '../src/engine/spark.ts';
import { expectClose, readParts, scratchFolder, sharedCluster } from './cluster.ts';

const folder = scratchFolder();
const [file, shouted, model] = ['plans.csv', 'shouted.csv', 'model'].map((name) => join(folder, name));
const TRAIN = ['train', file, '--label=plan', '--algorithm=LogisticRegression', '--param=regParam=0.1'];

async function here(...args: string[]): Promise<string> {
  using output = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  using notes = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  expect(await run(args), notes.mock.calls.join('')).toBe(0);
  return output.mock.calls.map(([text]) => text).join('');
}

/** The command gets the running application in place of a new one. */
async function onSpark(...args: string[]): Promise<string> {
  const cluster = await sharedCluster();
  using start = vi.spyOn(starting, 'spark').mockResolvedValue(cluster);
  using close = vi.spyOn(cluster, 'close').mockResolvedValue();
  const output = await here(...args, '--master=local[1]', '--conf=spark.app.name=Plans');
  expect(start).toHaveBeenCalledWith({ master: 'local[1]', conf: { 'spark.app.name': 'Plans' } });
  expect(close).toHaveBeenCalledOnce();
  return output;
}

beforeAll(async () => {
  const lines = Array.from({ length: 200 }, (_, i) => {
    const plan = i % 41 === 0 ? '' : Math.sin(i) + Math.sin(3.3 * i) > 0 ? 'gold' : 'basic';
    return `${i % 13 === 0 ? 'NA' : Math.sin(i).toFixed(3)},${['north', 'south', 'east'][i % 3]},${plan}`;
  });
  writeFileSync(file, `spend,region,plan\n${lines.join('\n')}\n`);
  writeFileSync(shouted, readFileSync(file, 'utf8').replace('spend', 'SPEND'));
  await here(...TRAIN, '--out', model);
});

test('train gives the model that it gives here', async () => {
  const out = join(folder, 'from-spark');
  expect(await onSpark(...TRAIN, '--out', out)).toContain('Fitted on Spark to all 195 rows.');
  const rows = (await read(file)).drop('plan');
  const [expected, found] = await Promise.all(
    [model, out].map(async (path) => (await loadModel(path)).transform(rows)),
  );
  expectClose(found.column('probability'), expected.column('probability'), 1e-6);
});

test('predict writes the rows that it writes here, whatever the letter case of the columns', async () => {
  const [expected, found] = ['here.csv', 'there.csv'].map((name) => join(folder, name));
  await here('predict', model, shouted, '--out', expected);
  await onSpark('predict', model, shouted, '--out', found);
  expect(await readParts(found)).toEqual((await read(expected)).toRows());
});

test('evaluate gives the scores that it gives here', async () => {
  const args = ['evaluate', model, shouted, '--json'];
  const found = JSON.parse(await onSpark(...args));
  expect(found).toMatchObject({ rows: 195, rowsWithoutLabel: 5 });
  expectClose(found, JSON.parse(await here(...args)), 1e-12);
});
