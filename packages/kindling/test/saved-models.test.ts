// Models as released versions saved them. They must open, whole, and score as they did.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as kindling from '../src/index.ts';

const filesIn = (folder) =>
  readdirSync(join(import.meta.dirname, 'fixtures', folder)).map((name) => `${folder}/${name}`);
const textOf = (file) => readFileSync(join(import.meta.dirname, 'fixtures', file), 'utf8');
const files = [...filesIn('format-1'), ...filesIn('format-1-variants')];
const nearly = (_, value) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);

test('every algorithm has a saved model; tools/record-models.ts adds one', () => {
  const saved = kindling.registry.list().filter(({ kind }) => kind !== 'evaluator');
  expect(filesIn('format-1').sort()).toEqual(saved.map(({ name }) => `format-1/${name}.json`).sort());
});

test('every class of model is saved, but for the steps that only travel to an engine during a fit', () => {
  const saved = new Set(files.map((file) => JSON.parse(textOf(file)).model.algorithm));
  const unsaved = Object.values(kindling)
    .flatMap((plugin) => plugin.models ?? [])
    .map(({ definition }) => definition.name)
    .filter((name) => !saved.has(name));
  expect(unsaved.sort()).toEqual(['CalibrationRows', 'CalibrationScores', 'FoldFilter', 'OneVsRestLabel']);
});

test.each(files)('%s opens and scores as it did', (file) => {
  const text = textOf(file);
  const { model: saved, rows } = JSON.parse(text);
  const model = kindling.modelFromJSON(saved);
  expect(JSON.parse(JSON.stringify(rows.map((row) => model.predictRow(row))))).toEqual(
    JSON.parse(text, nearly).outputs,
  );
  expect(model.toJSON()).toMatchObject(saved);
});
