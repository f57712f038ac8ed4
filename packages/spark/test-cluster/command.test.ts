import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel, read } from 'kindling-ml';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../kindling/src/cli/main.ts';
import { SMALL, expectClose, scratchFolder } from './cluster.ts';

const folder = scratchFolder();
const inFolder = (name: string) => join(folder, name);
const ON_SPARK = [
  '--master',
  'local[2]',
  ...Object.entries(SMALL).flatMap((pair) => ['--conf', pair.join('=')]),
];

test('the command trains and predicts on Spark as it does here', async () => {
  const output = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => output.mockRestore());
  const lines = Array.from({ length: 200 }, (_, i) => {
    const plan = i % 41 === 0 ? '' : Math.sin(i) + Math.sin(3.3 * i) > 0 ? 'gold' : 'basic';
    return `${i % 13 === 0 ? 'NA' : Math.sin(i).toFixed(3)},${['north', 'south', 'east'][i % 3]},${plan}`;
  });
  const file = inFolder('plans.csv');
  writeFileSync(file, `spend,region,plan\n${lines.join('\n')}\n`);
  const train = [
    'train',
    file,
    '--label',
    'plan',
    '--algorithm',
    'LogisticRegression',
    '--param',
    'regParam=0.1',
  ];
  expect(await run([...train, '--out', inFolder('here')])).toBe(0);
  expect(await run([...train, '--out', inFolder('there'), ...ON_SPARK])).toBe(0);
  expect(output.mock.calls.join('')).toContain('Fitted on Spark to all 195 rows.');
  const rows = (await read(file)).drop('plan');
  const [expected, found] = await Promise.all(
    ['here', 'there'].map(async (name) => (await loadModel(inFolder(name))).transform(rows)),
  );
  expectClose(found.column('probability'), expected.column('probability'), 1e-6);

  const out = inFolder('scored.csv');
  expect(await run(['predict', inFolder('there'), file, '--out', out, ...ON_SPARK])).toBe(0);
  const names = readdirSync(out)
    .filter((name) => name.endsWith('.csv'))
    .sort();
  const parts = await Promise.all(names.map((name) => read(join(out, name))));
  expect(parts[0].columns).toEqual(['spend', 'region', 'plan', 'prediction']);
  expect(parts.flatMap((part) => part.column('prediction'))).toEqual(expected.column('prediction'));
});
