// Models as released versions saved them. They must open, whole, and score as they did.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { modelFromJSON, registry } from '../src/index.ts';

const FOLDER = join(import.meta.dirname, 'fixtures/format-1');
const files = readdirSync(FOLDER);
const nearly = (_, value) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);

test('every algorithm has a saved model; tools/record-models.ts adds one', () => {
  const saved = registry.list().filter(({ kind }) => kind !== 'evaluator');
  expect(files.toSorted()).toEqual(saved.map(({ name }) => `${name}.json`).sort());
});

test.each(files)('%s opens and scores as it did', (file) => {
  const text = readFileSync(join(FOLDER, file), 'utf8');
  const { model: saved, rows } = JSON.parse(text);
  const model = modelFromJSON(saved);
  expect(JSON.parse(JSON.stringify(rows.map((row) => model.predictRow(row))))).toEqual(
    JSON.parse(text, nearly).outputs,
  );
  expect(model.toJSON()).toMatchObject(saved);
});
