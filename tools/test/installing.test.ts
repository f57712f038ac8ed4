// What a user gets from the packed packages, in folders outside the workspace.
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { run, scratchFolder } from './scratch.ts';

const scratch = scratchFolder();
const tarballs = join(scratch, 'tarballs');

beforeAll(() => {
  mkdirSync(tarballs);
  run(WORKSPACE_ROOT, 'npm', 'pack', '--workspace', 'packages', '--pack-destination', tarballs);
  run(
    join(import.meta.dirname, 'fixtures', 'kindling-midrange'),
    'npm',
    'pack',
    '--pack-destination',
    tarballs,
  );
});

/** A new project that has installed the tarballs whose names match. */
function project(name, wanted) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const files = readdirSync(tarballs)
    .filter((file) => wanted.test(file))
    .map((file) => join(tarballs, file));
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...files);
  const execute = (file, code) => {
    writeFileSync(join(folder, file), code);
    return JSON.parse(run(folder, process.execPath, file));
  };
  return { folder, execute };
}

describe('with only core, frame and isotonic', () => {
  let small;
  beforeAll(() => void (small = project('small', /-(core|compute|frame|isotonic)-/)));

  test('a program fits by name, on threads too, and is told what else to install', () => {
    const result = small.execute(
      'fit.mjs',
      `
      import { threads } from '@kindling-ml/compute';
      import { registry } from '@kindling-ml/core';
      import { DataFrame } from '@kindling-ml/frame';
      import '@kindling-ml/isotonic/register';

      const data = DataFrame.fromRows([{ features: 1, label: 2 }, { features: 2, label: 1 }]);
      const estimator = registry.create('IsotonicRegression', { isotonic: true });
      const models = [await estimator.fit(data), await estimator.fit(data, { engine: threads({ workers: 2 }) })];
      let advice;
      try { registry.create('LogisticRegression'); } catch (error) { advice = error.code + ' ' + error.message; }
      console.log(JSON.stringify({ predictions: models.map((model) => model.predict(1.5)), advice }));`,
    );
    expect(result.predictions).toEqual([1.5, 1.5]);
    expect(result.advice).toMatch(/^UNKNOWN_ALGORITHM .*npm install @kindling-ml\/linear/);
  });

  test('require works, and Arrow loads when it is first needed', () => {
    const rows = small.execute(
      'require.cjs',
      `
      const { DataFrame } = require('@kindling-ml/frame');
      console.log(JSON.stringify(DataFrame.fromArrow(DataFrame.fromRows([{ x: 1 }]).toArrow()).toRows()));`,
    );
    expect(rows).toEqual([{ x: 1 }]);
  });
});

describe("with kindling-ml and a stranger's plugin", () => {
  let whole;
  const kindling = (...args) =>
    run(whole.folder, join(whole.folder, 'node_modules', '.bin', 'kindling'), ...args);
  beforeAll(() => void (whole = project('whole', /./)));

  test('discover finds the plugin, which keeps the contract, trains on threads, saves and loads', () => {
    const result = whole.execute(
      'plugin.mjs',
      `
      import { checkEstimator } from '@kindling-ml/testkit';
      import { DataFrame, discover, loadModel, registry, saveModel, threads } from 'kindling-ml';

      const before = registry.has('Midrange');
      const found = await discover();
      const data = DataFrame.fromColumns({ features: [1, 2, 3], label: [2, 3, 10] });
      const model = await registry.create('Midrange').fit(data, { engine: threads({ workers: 2 }) });
      await saveModel(model, 'midrange.kindling');
      const prediction = (await loadModel('midrange.kindling')).predict(0);
      console.log(JSON.stringify({ before, found, threads: model.threads, prediction, checks: await checkEstimator('Midrange') }));`,
    );
    expect(result).toMatchObject({ before: false, prediction: 6 });
    expect(result.found).toContain('kindling-midrange');
    expect(new Set(result.threads.filter((id) => id > 0)).size).toBe(2);
    expect(result.checks).toContain('engines agree');
  });

  test('the command lists the plugin, trains with it and predicts', () => {
    writeFileSync(
      join(whole.folder, 'table.csv'),
      `x,y\n${Array.from({ length: 21 }, (_, i) => `${i % 4},${i}`).join('\n')}\n`,
    );
    expect(kindling('algorithms')).toContain('Midrange');
    kindling(
      'train',
      'table.csv',
      '--label',
      'y',
      '--algorithm',
      'Midrange',
      '--workers',
      '2',
      '--out',
      'table.kindling',
    );
    kindling('predict', 'table.kindling', 'table.csv', '--out', 'scored.csv');
    expect(readFileSync(join(whole.folder, 'scored.csv'), 'utf8').split(/\r?\n/).slice(0, 2)).toEqual([
      'x,y,prediction',
      '0,0,10',
    ]);
  });
});
