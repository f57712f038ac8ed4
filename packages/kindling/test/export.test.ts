import { lstatSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { exportModule, loadModel } from '../src/index.ts';
import { cwd, kindling } from './built-command.ts';

const textOf = (name) => readFileSync(join(cwd, name), 'utf8');

let model;
beforeAll(async () => {
  const rows = Array.from(
    { length: 90 },
    (_, row) => `${['basic', 'pro'][row % 2]},${row % 9},${row % 9 > 4 ? 'Yes' : 'No'}`,
  );
  writeFileSync(join(cwd, 'churn.csv'), ['plan,calls,churned', ...rows].join('\n'));
  kindling('train', 'churn.csv', '--label', 'churned', '--algorithm', 'DecisionTreeClassifier');
  model = await loadModel(join(cwd, 'churn.kindling'));
});

test("the extension chooses the format, and the module predicts in the file's own words", () => {
  expect(kindling('export', 'churn.kindling', '--out', 'churn.mjs')).toMatchObject({ status: 0, stdout: '' });
  const { predict } = createRequire(import.meta.url)(join(cwd, 'churn.mjs'));
  expect([8, 1].map((calls) => predict({ plan: 'pro', calls }).prediction)).toEqual(['Yes', 'No']);
});

test('without --out, the module alone goes to stdout', () => {
  const wanted = { status: 0, stdout: exportModule(model), stderr: '' };
  expect(kindling('export', 'churn.kindling', '--format', 'ts')).toMatchObject(wanted);
});

test('an earlier file is replaced through its link, and no draft is left', () => {
  writeFileSync(join(cwd, 'old.ts'), 'old');
  symlinkSync('old.ts', join(cwd, 'link.ts'));
  kindling('export', 'churn.kindling', '--out', 'link.ts');
  expect(lstatSync(join(cwd, 'link.ts')).isSymbolicLink()).toBe(true);
  expect(textOf('old.ts')).toBe(exportModule(model));
  expect(readdirSync(cwd).filter((name) => name.endsWith('.tmp'))).toEqual([]);
});

test.each([
  [[], 2, 'needs --format'],
  [['--format', 'tsx'], 2, 'Did you mean "ts"?'],
  [['--format', 'ts', '--out', 'typed.js'], 2, 'names a js file'],
  [['--format', 'js', '--out', 'churn.kindling'], 2, 'would overwrite'],
  [['--out', 'absent/churn.ts'], 1, 'there is no folder'],
  [['--format', 'ts', '--out', 'folder'], 1, 'it is a folder'],
])('export %j exits with %i, and writes nothing', (flags, status, words) => {
  mkdirSync(join(cwd, 'folder'), { recursive: true });
  const before = [readdirSync(cwd), textOf('churn.kindling')];
  expect(kindling('export', 'churn.kindling', ...flags)).toMatchObject({
    status,
    stderr: expect.stringContaining(words),
  });
  expect([readdirSync(cwd), textOf('churn.kindling')]).toEqual(before);
});

test('a folder for Spark is a model to the other commands and to loadModel', async () => {
  const exported = kindling('export', 'churn.kindling', '--format', 'spark', '--out', 'churn-spark');
  expect(exported).toMatchObject({ status: 0, stderr: expect.stringContaining('PipelineModel.load') });
  expect(kindling('describe', 'churn-spark').stdout).toContain('"calls"');
  const row = { plan: 'pro', calls: 8 };
  const [before, after] = await Promise.all(
    ['churn.kindling', 'churn-spark'].map((name) => loadModel(join(cwd, name))),
  );
  expect(after.predictRow(row).prediction).toBe(before.predictRow(row).prediction);
  expect(kindling('export', 'churn.kindling', '--format', 'spark').status).toBe(2);
});
