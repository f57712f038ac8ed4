import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { predictorOf } from '@kindling-ml/core';
import type { GBTRegressionModel } from '@kindling-ml/trees';
import { beforeAll, expect, test } from 'vitest';
import { saveSparkModel } from '../src/index.ts';
import { EXPORT_CASES, exportCase } from '../test/exported-models.ts';
import { expectSame, outputsOf, scratchPaths } from '../test/recorded-models.ts';

const newPath = scratchPaths();
const cases: Record<string, Awaited<ReturnType<typeof exportCase>>> = {};
let results: Record<string, { error?: string; rows: unknown[]; importances: number[] | null }>;

beforeAll(async () => {
  const plan: Record<string, object> = {};
  for (const name of EXPORT_CASES) {
    const { model, rows } = (cases[name] = await exportCase(name));
    const folder = newPath();
    plan[name] = { folder, rows, className: await saveSparkModel(model, folder) };
  }
  const [planFile, resultFile] = [newPath(), newPath()];
  writeFileSync(planFile, JSON.stringify(plan));
  const script = join(import.meta.dirname, 'score-models.py');
  await promisify(execFile)(process.env.KINDLING_PYTHON as string, [script, planFile, resultFile], {
    maxBuffer: 2 ** 26,
  });
  results = JSON.parse(readFileSync(resultFile, 'utf8'), (_, value) => (value === 'NaN' ? NaN : value));
});

test.each(EXPORT_CASES)('Spark loads %s and gives the same columns', (name) => {
  const { model, rows } = cases[name];
  const { error, rows: scored, importances } = results[name];
  expect(error).toBeUndefined();
  expectSame(scored, outputsOf(model, rows));
  if (importances)
    expectSame(importances, (predictorOf(model) as GBTRegressionModel).featureImportances.toArray());
});
