import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { normalAt } from '@kindling-ml/core/internal';
import { beforeAll, describe, expect, test } from 'vitest';
import { BIN, cwd, kindling } from './built-command.ts';

const save = (name, lines) => writeFileSync(join(cwd, name), `${lines.join('\n')}\n`);
const linesOf = (text) => text.trimEnd().split('\n');

function succeed(...args) {
  const { status, stdout, stderr } = kindling(...args);
  expect({ status, stderr: status === 0 ? '' : stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

const customers = Array.from({ length: 200 }, (_, row) => {
  const [plan, calls] = [['basic', 'pro'][row % 2], Math.round(100 + 40 * normalAt(1, row)) / 10];
  const churned = calls + (plan === 'basic' ? 2 : -2) + normalAt(2, row) > 10 ? 'Yes' : 'No';
  return [String(row).padStart(4, '0'), plan, row % 13 === 0 ? '' : calls, churned];
});
const LOGISTIC = ['--label', 'churned', '--algorithm', 'LogisticRegression', '--param', 'regParam=0.01'];

let trained;
beforeAll(() => {
  save('churn.csv', ['id,plan,calls,churned', ...customers.map((cells) => cells.join(','))]);
  trained = kindling('train', 'churn.csv', ...LOGISTIC);
});

describe('train', () => {
  test('prints scores beside a baseline on stdout, and progress without a bar or colour on stderr', () => {
    const [, model, baseline] = /accuracy +([\d.]+) +([\d.]+)/.exec(trained.stdout).map(Number);
    expect(model).toBeGreaterThan(baseline + 0.2);
    expect(trained.stdout).toContain('Saved the model to churn.kindling');
    expect(trained.stderr).toContain('LogisticRegression…');
    expect(
      [...(trained.stdout + trained.stderr)].filter(
        (character) => character === '\r' || character === '\x1b',
      ),
    ).toEqual([]);
  });

  test('gives the same model from a file as a spreadsheet saves it, and never replaces one unasked', () => {
    const rows = customers.map(
      ([id, plan, calls, churned]) => `${id};${plan};${String(calls).replace('.', ',')};${churned}\r`,
    );
    save('churn.txt', ['\uFEFFid;plan;calls;churned\r', ...rows]);
    const result = JSON.parse(succeed('train', 'churn.txt', ...LOGISTIC, '--json'));
    expect(result).toMatchObject({
      task: 'classification',
      rows: 200,
      heldOutRows: 40,
      model: 'churn-2.kindling',
    });
    expect(readFileSync(join(cwd, result.model), 'utf8')).toBe(
      readFileSync(join(cwd, 'churn.kindling'), 'utf8'),
    );
  });

  test('compares models when none is named', () => {
    const { trials, algorithm } = JSON.parse(
      succeed('train', 'churn.csv', '--label', 'Churned', '--out', 'auto.kindling', '--json'),
    );
    expect(new Set(trials.map((trial) => trial.algorithm))).toEqual(
      new Set(['LogisticRegression', 'GBTClassifier', 'RandomForestClassifier']),
    );
    expect(algorithm).toBe(trials[0].algorithm);
  });

  test('hands trees their categories and gaps as they are', () => {
    succeed(
      'train',
      'churn.csv',
      '--label',
      'churned',
      '--algorithm',
      'GBTClassifier',
      '--workers',
      '2',
      '--out',
      'gbt.kindling',
    );
    expect(succeed('describe', 'gbt.kindling')).toContain(
      'StringIndexerModel, StringIndexerModel, VectorAssembler, GBTClassificationModel, IndexToString',
    );
  });

  test('takes a nested algorithm and its params', () => {
    const nested = ['--param', 'classifier=LinearSVC', '--param', 'classifier.regParam=0.5'];
    expect(
      succeed(
        'train',
        'churn.csv',
        '--label',
        'churned',
        '--algorithm',
        'CalibratedClassifier',
        ...nested,
        '--out',
        'nested.kindling',
      ),
    ).toContain('new LinearSVC({ regParam: 0.5 })');
  });

  test('takes a file without a header, and libsvm with labels of -1 and +1', () => {
    save(
      'bare.csv',
      Array.from({ length: 20 }, (_, row) => `${4710.28 + 100 * row},${500 + row}.00`),
    );
    succeed('train', 'bare.csv', '--label', '_c0', '--algorithm', 'IsotonicRegression');
    expect(linesOf(succeed('predict', 'bare.kindling', 'bare.csv'))[1]).toBe('4710.28,500.00,4710.28');
    save(
      'signs.libsvm',
      Array.from({ length: 40 }, (_, row) => (row % 2 ? '+1 1:1 5:2' : '-1 2:1')),
    );
    save('short.libsvm', ['0 2:1']);
    succeed('train', 'signs.libsvm', '--label', 'label', '--algorithm', 'NaiveBayes');
    expect(succeed('predict', 'signs.kindling', 'short.libsvm')).toMatch(/,-1\n$/);
  });

  test("a formula gives R's table, which describe shows again", () => {
    const output = succeed('train', 'churn.csv', '--formula', 'calls ~ plan', '--out', 'lm.kindling');
    const [row] = /planpro .*/.exec(output);
    expect(succeed('describe', 'lm.kindling')).toContain(row);
  });

  test('Surv in a formula picks the survival model', () => {
    save('trial.csv', [
      'weeks,died,dose',
      ...Array.from(
        { length: 60 },
        (_, row) => `${Math.exp((row % 3) + normalAt(1, row) / 3)},${row % 4 ? 1 : 0},${row % 3}`,
      ),
    ]);
    const { algorithm, metrics, baseline } = JSON.parse(
      succeed('train', 'trial.csv', '--formula', 'Surv(weeks, died) ~ dose', '--json'),
    );
    expect([algorithm, baseline.concordance]).toEqual(['AFTSurvivalRegression', 0.5]);
    expect(metrics.concordance).toBeGreaterThan(0.7);
    expect(JSON.parse(succeed('evaluate', 'trial.kindling', 'trial.csv', '--json')).rows).toBe(60);
  });
});

describe('predict', () => {
  test("finds columns in any order and case, passes cells through, and answers in the label's words", () => {
    save('new.csv', ['CALLS,note,Plan,zip', '20.0,"a, b",basic,007', ',=1+1,gold,-5', '1,,pro,1e3']);
    const lines = linesOf(succeed('predict', 'churn.kindling', 'new.csv'));
    expect(lines).toEqual([
      'CALLS,note,Plan,zip,prediction',
      '20.0,"a, b",basic,007,Yes',
      expect.stringMatching(/^,'=1\+1,gold,-5,(Yes|No)$/),
      '1,,pro,1e3,No',
    ]);
    expect(succeed('predict', 'churn.kindling', 'new.csv', '--verbatim')).toContain(',=1+1,');
  });

  test('adds probabilities and reasons, and keeps a prediction that is already there', () => {
    save('again.csv', ['calls,plan,prediction', '20,basic,old']);
    const [header, row] = linesOf(
      succeed('predict', 'churn.kindling', 'again.csv', '--probabilities', '--explain'),
    );
    expect(header).toBe('calls,plan,prediction,prediction_2,probability_No,probability_Yes,reasons');
    expect(row).toMatch(/^20,basic,old,Yes,0\.00\d+,0\.99\d+,"calls = 20 \(\+/);
  });

  test('numbers a libsvm file as the training file was numbered', () => {
    save(
      'zero.libsvm',
      Array.from({ length: 40 }, (_, row) => `${row % 3} ${row % 3}:1`),
    );
    save('no-zero.libsvm', ['0 1:1', '0 2:1']);
    succeed('train', 'zero.libsvm', '--label', 'label', '--algorithm', 'NaiveBayes');
    expect(
      linesOf(succeed('predict', 'zero.kindling', 'no-zero.libsvm'))
        .slice(1)
        .map((line) => line.at(-1)),
    ).toEqual(['1', '2']);
  });

  test('names a bad row far into the file, and leaves no output', () => {
    save('long.csv', ['calls,plan', ...Array(300_000).fill('10.5,basic'), 'Infinity,pro']);
    const { status, stderr } = kindling('predict', 'churn.kindling', 'long.csv', '--out', 'partial.csv');
    expect([status, stderr]).toEqual([1, expect.stringContaining('row 300001')]);
    expect(readdirSync(cwd).filter((name) => /partial|\.tmp$/.test(name))).toEqual([]);
  });

  test('ends quietly when its pipe is closed', async () => {
    save('many.csv', ['calls,plan', ...Array(300_000).fill('10.5,basic')]);
    const child = spawn(process.execPath, [BIN, 'predict', 'churn.kindling', 'many.csv'], { cwd });
    child.stdout.once('data', () => child.stdout.destroy());
    const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
    expect([status, stderr.join('')]).toEqual([0, '']);
  });

  test('leaves no file when it is interrupted', async () => {
    save('huge.csv', ['calls,plan', ...Array(1_000_000).fill('10.5,basic')]);
    const drafts = () => readdirSync(cwd).filter((name) => /stopped|\.tmp$/.test(name));
    const child = spawn(
      process.execPath,
      [BIN, 'predict', 'churn.kindling', 'huge.csv', '--explain', '--out', 'stopped.csv'],
      { cwd },
    );
    while (drafts().length === 0 && child.exitCode === null) await sleep(10);
    child.kill('SIGINT');
    expect([await once(child, 'close'), drafts()]).toEqual([[null, 'SIGINT'], []]);
  });
});

test('evaluate agrees with counting the rows that predict gets right', () => {
  const rows = linesOf(succeed('predict', 'churn.kindling', 'churn.csv')).slice(1);
  const { metrics } = JSON.parse(succeed('evaluate', 'churn.kindling', 'churn.csv', '--json'));
  expect(metrics.accuracy).toBeCloseTo(rows.filter((row) => /(Yes,Yes|No,No)$/.test(row)).length / 200, 12);
});

test('help and algorithms go to stdout', () => {
  expect(succeed('--help')).toContain('kindling train churn.csv');
  expect(succeed('train', '--help')).toContain('--label COLUMN');
  expect(succeed('algorithms')).toContain('IsotonicRegression');
  expect(succeed('algorithms', 'LinearSVC')).toContain('regParam: a number, at least 0; default 0');
});

test.each([
  [[], 2, 'Usage'],
  [['trian'], 2, 'Did you mean "train"?'],
  [['train'], 2, 'needs FILE'],
  [['train', 'churn.csv'], 2, '--label COLUMN'],
  [['train', 'churn.csv', '--lable', 'x'], 2, 'Did you mean "--label"?'],
  [['train', 'churn.csv', '--label', '--json'], 2, '--label needs a value'],
  [
    ['train', 'churn.csv', '--label', 'churned', '--algorithm', 'Logistic'],
    2,
    'Did you mean "LogisticRegression"?',
  ],
  [['train', 'churn.csv', ...LOGISTIC, '--param', 'maxIter=many'], 2, 'maxIter must be a whole number'],
  [['train', 'churn.csv', ...LOGISTIC, '--workers', '0'], 2, 'workers'],
  [['train', 'churn.csv', '--formula', 'calls ~ (plan'], 2, 'formula'],
  [['train', 'churn.csv', ...LOGISTIC, '--out', './churn.csv'], 2, 'would overwrite'],
  [['train', 'churn.csv', '--label', 'churnd'], 1, 'Did you mean "churned"?'],
  [['train', 'absent.csv', '--label', 'churned'], 1, 'absent.csv'],
  [['train', 'churn.csv', ...LOGISTIC, '--out', 'nowhere/m.kindling'], 1, 'no folder "nowhere"'],
  [['predict', 'churn.kindling', 'churn.csv', '--out', 'link.csv'], 2, 'would overwrite'],
  [['predict', 'churn.csv', 'churn.csv'], 1, 'not a Kindling model'],
  [['predict', 'churn.kindling', 'narrow.csv'], 1, 'no column "calls"'],
  [['evaluate', 'churn.kindling', 'narrow.csv'], 1, 'no column'],
])('%j exits with %i and says why', (args, code, message) => {
  save('narrow.csv', ['plan,\x1b[2Jother', 'pro,1']);
  if (!existsSync(join(cwd, 'link.csv'))) symlinkSync('churn.csv', join(cwd, 'link.csv'));
  const { status, stdout, stderr } = kindling(...args);
  expect({ status, stdout, stderr }).toEqual({
    status: code,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(stderr).not.toContain('\x1b');
  expect(stderr).not.toContain('    at ');
});
