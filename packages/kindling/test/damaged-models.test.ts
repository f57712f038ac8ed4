// A model file that was cut or edited is refused, or else it still scores: in good time, and with no NaN.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Script, createContext } from 'node:vm';
import { sampleTable } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DataFrame, KindlingError, loadModel, modelFromJSON, registry } from '../src/index.ts';
import { INHERITED_NAMES, mutantsOf } from './mutants.ts';

const FOLDER = join(import.meta.dirname, 'fixtures');
const files = ['format-1', 'format-1-variants'].flatMap((folder) =>
  readdirSync(join(FOLDER, folder)).map((name) => `${folder}/${name}`),
);
/** Per model. `MUTANTS=10000` tries them all, in a few minutes. */
const MUTANTS = Number(process.env.MUTANTS ?? 100);
const fixtureOf = (file) => JSON.parse(readFileSync(join(FOLDER, file), 'utf8'));

const [caller, context] = [new Script('work()'), createContext()];

/** The result, or undefined if it is refused. Unlike a test's own timeout, this one stops an endless loop. */
function unlessRefused(work) {
  try {
    return caller.runInContext(Object.assign(context, { work }), { timeout: 30_000 });
  } catch (error) {
    if (!(error instanceof KindlingError)) throw error;
  }
}

const isBlank = (value) =>
  typeof value === 'object' && value !== null
    ? Object.values(value).some(isBlank)
    : Number.isNaN(value ?? NaN);

/** The columns that have a NaN or a missing cell. */
const blankColumns = (outputs) =>
  outputs.flatMap((row) => Object.keys(row).filter((name) => isBlank(row[name])));

function checkMutants(saved, rows) {
  const data = DataFrame.fromRows(rows);
  // A missing input passes into the features, and is no fault of the model's.
  const sound = modelFromJSON(saved);
  const hasGaps = blankColumns(rows.map((row) => sound.predictRow(row))).length > 0;
  const isFault = (name) => !hasGaps || /prediction|probability/i.test(name);
  const mutants = [...mutantsOf(saved)];
  const count = Math.min(MUTANTS, mutants.length);
  const [chosen] = fc.sample(fc.subarray(mutants, { minLength: count, maxLength: count }), 1);
  const faults = chosen.flatMap(({ edit, make }) => {
    try {
      const model = unlessRefused(() => modelFromJSON(JSON.stringify(make())));
      if (!model) return [];
      const outputs = unlessRefused(() => rows.map((row) => model.predictRow(row)));
      unlessRefused(() => [model.transform(data), model.describe()]);
      return blankColumns(outputs ?? [])
        .filter(isFault)
        .map((name) => `${edit}: NaN in ${name}`);
    } catch (error) {
      return [`${edit}: ${error}`];
    }
  });
  expect(faults).toEqual([]);
  expect([{}.polluted, [].polluted, Object.polluted]).toEqual([undefined, undefined, undefined]);
}

describe.each(files)('%s', (file) => {
  const { model: saved, rows } = fixtureOf(file);

  test('survives any one edit', () => checkMutants(saved, rows));

  test('is refused by name wherever it is cut', () => {
    const text = JSON.stringify(saved);
    return fc.assert(
      fc.asyncProperty(fc.nat(text.length - 1), async (length) => {
        await expect(loadModel(new File([text.slice(0, length)], 'cut.kindling'))).rejects.toThrow(
          /^cut\.kindling: (The model is damaged|This is not a Kindling model)/,
        );
      }),
      { numRuns: 5 },
    );
  });
});

// No recorded model has these columns.
test.each([
  ['GBTClassifier', { featuresCol: 'colourIndex', maxIter: 2, contributionsCol: 'why', leafCol: 'leaf' }],
  ['RandomForestClassifier', { labelCol: 'colourIndex', numTrees: 2, maxDepth: 2, contributionsCol: 'why' }],
])('%s with %j survives any one edit', async (algorithm, params) => {
  const data = sampleTable('classification');
  const model = await registry.create(algorithm, params).fit(data, { onWarning() {} });
  checkMutants(model.toJSON(), data.select(model.inputColumns).slice(0, 4).toRows());
});

test('a tree whose child points backwards is refused', () => {
  const { model } = fixtureOf('format-1/DecisionTreeClassifier.json');
  model.state.tree.rightChildren[2] = 1;
  expect(() => modelFromJSON(model)).toThrow(/damaged: .*model\.state\.tree/);
});

test('a tree that claims two billion features is refused', () => {
  const { model } = fixtureOf('format-1/DecisionTreeClassifier.json');
  model.state.numFeatures = 2e9;
  expect(() => modelFromJSON(model)).toThrow(/numFeatures is above the limit/);
});

test('a newer format is refused by name', () =>
  expect(
    loadModel(
      new File([JSON.stringify({ ...fixtureOf('format-1/IDF.json').model, version: 2 })], 'new.kindling'),
    ),
  ).rejects.toThrow(/^new\.kindling: .*format version 2.*Upgrade/));

test('columns and categories may have the names that every object inherits', async () => {
  const [first, second, label] = INHERITED_NAMES;
  const rows = Array.from({ length: 30 }, (_, row) =>
    Object.fromEntries([
      [first, INHERITED_NAMES[row % 3]],
      [second, row % 2],
      [label, INHERITED_NAMES[(row + 1) % 3]],
    ]),
  );
  const stages = [
    registry.create('RFormula', { formula: `${label} ~ .` }),
    registry.create('DecisionTreeClassifier'),
  ];
  const fitted = await registry.create('Pipeline', { stages }).fit(DataFrame.fromRows(rows));
  const model = modelFromJSON(JSON.stringify(fitted));
  const { classNames } = model.stages[1];
  expect(rows.map((row) => classNames[model.predictRow(row).prediction])).toEqual(
    rows.map((row) => row[label]),
  );
  expect(Object.keys(Object.prototype)).toEqual([]);
});
