import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { autoFit } from '@kindling-ml/auto';
import { Pipeline, PipelineModel, Transformer, registry } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { LinearRegressionModel } from '@kindling-ml/linear';
import { sampleTable } from '@kindling-ml/testkit';
import { describe, expect, test } from 'vitest';
import '../../kindling/src/index.ts';
import { exportModule } from '../src/index.ts';
import { expectAllToTypeCheck, expectSameAsLibrary, exported, save, typeErrors } from './modules.ts';

const make = (name, params = {}) => registry.create(name, params);
const fit = (data, ...stages) => new Pipeline({ stages }).fit(data);

const table = sampleTable('regression', 'sparse')
  .withColumn('flag', ({ guess }) => guess === 1)
  .withColumn('odd `name`: #', ({ weight }) => `w${weight}`)
  .withColumn('only', () => 'one');
const rows = table.toRows().slice(0, 30);
const odd = [
  { colour: 'mauve' },
  { colour: null },
  { colour: 3 },
  { colour: [1] },
  { x: null },
  { x: undefined },
  { x: -1 },
  { x: 'one' },
  { x: 2n },
  { x: Infinity },
  { gappy: NaN },
  { weight: 0 },
  { weight: 7 },
  { flag: null },
  { colourIndex: 9 },
  { colourIndex: null },
  { when: null },
  { when: new Date(NaN) },
  { text: null },
  { text: '' },
  { text: ' A  Kite\t ' },
  { text: 4 },
  { words: [] },
  { words: 'a' },
  { features: [0, NaN, 0, 1, 9] },
].map((cells) => ({ ...rows[1], ...cells }));

const FORMULAS = [
  'label ~ colour * x + log(weight) + flag',
  'label ~ 0 + colour + factor(weight):colour + sqrt(x):weight + only',
  'label ~ (colour + `odd \\`name\\`: #` + features)^3 - features:colour',
  'label ~ x:colour + gappy + factor(when) + offset(log(weight)) + offset(x) + offset(`x`)',
  'label ~ . - text - words - when - scores',
  'label ~ 1',
];

describe.each(['spark', 'R'])('a formula in the %s coding', (coding) => {
  test.each(FORMULAS)('%s builds the same features and offset', async (formula) => {
    for (const handleInvalid of ['error', 'skip', 'keep']) {
      const stage = make('RFormula', { formula, coding, handleInvalid, featuresCol: 'design' });
      const model = await stage.fit(table.filter(({ gappy }) => gappy !== null));
      expect(expectSameAsLibrary(model, [...rows, ...odd])).toContain('design');
    }
  });
});

const column = (inputCol, params = {}) => ({ inputCol, outputCol: 'out', ...params });
const ALL_PARTS = ['time', 'year', 'month', 'dayOfMonth', 'dayOfWeek', 'dayOfYear', 'hour', 'minute'];

test.each([
  ...['error', 'skip', 'keep'].flatMap((handleInvalid) => [
    [
      'StringIndexer',
      { inputCols: ['colour', 'weight', 'flag', 'when'], outputCols: ['a', 'b', 'c', 'd'], handleInvalid },
    ],
    [
      'VectorAssembler',
      { inputCols: ['gappy', 'features', 'flag', 'when', 'x'], outputCol: 'out', handleInvalid },
    ],
    ['VectorIndexer', column('colourIndex', { handleInvalid })],
  ]),
  ['OneHotEncoder', column('colourIndex', { handleInvalid: 'keep', dropLast: false })],
  [
    'Imputer',
    { inputCols: ['gappy', 'x'], outputCols: ['a', 'b'], indicatorCols: ['', 'c'], missingValue: 0 },
  ],
  ['StandardScaler', column('features', { withMean: true })],
  ['StandardScaler', column('gappy', { withStd: false })],
  ['MinMaxScaler', column('features', { min: -1, max: 3 })],
  ['DateFeatures', column('when', { parts: ALL_PARTS })],
  ['DateFeatures', column('when', { missingAs: '2020-02-29' })],
  ['Tokenizer', column('text')],
  ['HashingTF', column('words', { binary: true, numFeatures: 3 })],
  ['IndexToString', column('colourIndex', { labels: ['r', 'g', 'b'] })],
])('%s with %j takes and refuses the cells that the library does', async (name, params) => {
  const model = await fit(
    table.filter(({ gappy }) => gappy !== null),
    make(name, params),
  );
  expect(expectSameAsLibrary(model, [...rows, ...odd])).toEqual(model.outputColumns);
});

test('a number or a boolean finds the one label that spells it', async () => {
  const data = DataFrame.fromColumns({ code: ['1.0', '2', '2.0', '3.0', '03', 'TRUE', 'Infinity'] });
  const model = await make('StringIndexer', column('code', { handleInvalid: 'keep' })).fit(data);
  expectSameAsLibrary(
    model,
    [1, '1', 2, 3, true, 'true', false, Infinity].map((code) => ({ code })),
  );
});

test('a date may be ISO text, wherever the pipeline uses it', async () => {
  const formula = make('RFormula', { formula: 'label ~ when + parts + factor(when)', featuresCol: 'design' });
  const { predict } = exported(
    await fit(table, make('DateFeatures', { inputCol: 'when', outputCol: 'parts' }), formula),
  );
  const wanted = predict({ when: new Date(Date.UTC(2024, 0, 4, 5)) });
  for (const when of ['2024-01-04 05:00', '2024-01-04T05:00:00.000Z', '2024-01-04T07:30+02:30'])
    expect(predict({ when })).toEqual(wanted);
  for (const when of ['2024-02-30', '4 January 2024', 20240104])
    expect(() => predict({ when })).toThrow(/"when".*must hold a date/);
});

test('hashed text stays sparse, and its empty slots take little room', async () => {
  const model = await fit(
    table,
    make('Tokenizer', { inputCol: 'text', outputCol: 'tokens' }),
    make('HashingTF', { inputCol: 'tokens', outputCol: 'counts' }),
    make('IDF', { inputCol: 'counts', outputCol: 'weights' }),
    make('VectorAssembler', { inputCols: ['x', 'weights'], outputCol: 'all' }),
    make('NaiveBayes', { featuresCol: 'all', labelCol: 'guess' }),
  );
  expectSameAsLibrary(model, [...rows, ...odd]);
  expect(exportModule(model).length).toBeLessThan(20_000);
  expect(exported(PipelineModel.of(model.stages.slice(0, 4))).predict(rows[0]).all.values).toHaveLength(
    3 + Number(rows[0].x !== 0),
  );
});

test('nested, tuned and stacked models return the outputs, and nothing that passes between stages', async () => {
  const inner = new Pipeline({
    stages: [
      make('VectorAssembler', { inputCols: ['odds', 'gappy'], outputCol: 'stacked', handleInvalid: 'keep' }),
      make('DecisionTreeClassifier', { featuresCol: 'stacked', labelCol: 'class' }),
    ],
  });
  const evaluator = make('MulticlassClassificationEvaluator', { labelCol: 'class' });
  const model = await fit(
    table,
    make('StringIndexer', { inputCol: 'colour', outputCol: 'class' }),
    make('NaiveBayes', {
      labelCol: 'class',
      probabilityCol: 'odds',
      rawPredictionCol: '',
      predictionCol: 'first',
    }),
    make('CrossValidator', { estimator: inner, evaluator }),
    make('IndexToString', { inputCol: 'prediction', outputCol: 'word' }),
  );
  const inputs = rows.map(({ features, gappy }) => ({ features, gappy }));
  expect(expectSameAsLibrary(model, inputs)).toEqual([
    'prediction',
    'first',
    'rawPrediction',
    'probability',
    'word',
  ]);
  expect(exported(model).labels).toEqual(model.stages[0].labels);
});

test('a formula with an offset needs neither the response nor the event', async () => {
  const formula = make('RFormula', {
    formula: 'Surv(label, censor) ~ colour + offset(x)',
    featuresCol: 'design',
  });
  const model = await fit(
    table,
    formula,
    make('AFTSurvivalRegression', { featuresCol: 'design', offsetCol: 'offset' }),
  );
  expect(
    expectSameAsLibrary(
      model,
      rows.map(({ colour, x }) => ({ colour, x })),
    ),
  ).toEqual(['prediction']);
});

test('a model with hundreds of columns, named nearly alike, is exported', async () => {
  const inputCols = Array.from({ length: 400 }, (_, j) => `列 ${j % 7}${'x'.repeat(j / 7)}`);
  const data = DataFrame.fromColumns(Object.fromEntries(inputCols.map((name, j) => [name, [j, null]])));
  const outputCols = inputCols.map((name) => `${name} filled`);
  const model = await fit(
    data,
    make('Imputer', { inputCols, outputCols }),
    make('VectorAssembler', { inputCols: outputCols, outputCol: 'out' }),
  );
  expectSameAsLibrary(model, data.toRows());
});

describe('a model of real cars', async () => {
  const cars = JSON.parse(readFileSync('node_modules/vega-datasets/data/cars.json', 'utf8')).map((car) => ({
    ...car,
    Year: new Date(car.Year),
  }));
  const { model } = await autoFit(DataFrame.fromRows(cars), {
    label: 'Origin',
    algorithm: 'LogisticRegression',
    params: { regParam: 0.01 },
  });

  test('predicts in the words of the label', () => {
    expect(expectSameAsLibrary(model, cars)).toEqual(['prediction', 'rawPrediction', 'probability']);
    expect(exported(model).labels.toSorted()).toEqual(['Europe', 'Japan', 'USA']);
  });

  test('runs in a sandbox that has no globals and forbids making code from text', () => {
    const script = `${exportModule(model, { format: 'js' }).replace(/^export /gm, '')} predict(row).prediction`;
    const prediction = runInNewContext(
      script,
      { row: cars[0] },
      { contextCodeGeneration: { strings: false } },
    );
    expect(prediction).toBe(model.predictRow(cars[0]).prediction);
  });

  test.each(['ts', 'js'])('has the types of its columns and labels in %s', (format) => {
    const module = save(exportModule(model, { format }), format).replace(/\.ts$/, '.js');
    const user = `
      import { predict, type Input, type Output } from ${JSON.stringify(module)};
      type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
      export const facts: [
        Same<Output['prediction'], 'USA' | 'Japan' | 'Europe'>,
        Same<ReturnType<typeof predict>['probability'], number[]>,
        Same<Input['Horsepower'], number | null>,
        Same<Input['Year'], Date | string | null>,
        Same<Input['Name'], string | null>,
        Same<'Origin' extends keyof Input ? 1 : 0, 0>,
      ] = [true, true, true, true, true, true];`;
    expect(typeErrors([save(user, 'ts')], { isolatedDeclarations: false })).toEqual([]);
  });
});

describe('what is refused', async () => {
  const formula = make('RFormula', { formula: 'label ~ x + colour + scores', featuresCol: 'design' });
  const model = await fit(table, formula, make('LinearRegression', { featuresCol: 'design', regParam: 0.1 }));
  const row = { x: 1, colour: 'red', scores: [0.5, 0.5] };

  test('a column that must be present is not nullable', () => {
    expect(exportModule(model)).toMatch(
      /Input \{\n {2}x: number;\n {2}colour: string;\n {2}scores: ArrayLike<number> \|/,
    );
  });

  test.each([
    [[1, 'red'], 'INVALID_ARGUMENT', 'takes an object'],
    [{ colour: 'red', scores: [1, 0] }, 'MISSING_COLUMN', '"x" is not in the row'],
    [{ ...row, x: '1' }, 'COLUMN_TYPE', '"x" has "1", but must hold a number'],
    [{ ...row, x: NaN }, 'INVALID_VALUE', '"x" has a missing value'],
    [{ ...row, x: -Infinity }, 'INVALID_FEATURE', '-Infinity at feature "x"'],
    [{ ...row, colour: 'Red' }, 'INVALID_VALUE', 'has the value "Red". Training saw only "red"'],
    [{ ...row, scores: [1, 0, 0] }, 'VECTOR_LENGTH', 'length 3, but had length 2'],
    [{ ...row, scores: [1, 'a'] }, 'INVALID_FEATURE', 'entry 1 is "a"'],
    [{ ...row, scores: { size: 2, indices: [1, 1], values: [1, 2] } }, 'INVALID_FEATURE', 'none twice'],
  ])('the row %j gets %s', (bad, code, words) => {
    const error = expect.objectContaining({ code, message: expect.stringContaining(words) });
    expect(() => exported(model).predict(bad)).toThrow(error);
    expect(() => model.predictRow(bad)).toThrow(expect.objectContaining({ code }));
  });

  test("a third party's stage is refused by name, even if it extends one of ours", () => {
    class Doubler extends Transformer {
      static definition = { name: 'Doubler', params: {} };
    }
    class Capped extends LinearRegressionModel {
      static definition = { ...LinearRegressionModel.definition, name: 'Capped' };
    }
    for (const stage of [new Doubler(), new Capped({}, {})]) {
      const pipeline = new PipelineModel({}, { stages: [model, stage], inputFields: [] });
      expect(() => exportModule(pipeline)).toThrow(`${stage.algorithm} cannot be exported`);
    }
  });

  test('so are an estimator, an unknown format or option, and a model without outputs', () => {
    expect(() => exportModule(formula)).toThrow('takes a fitted model');
    expect(() => exportModule(model, { format: 'py' })).toThrow('not "py"');
    expect(() => exportModule(model, 'js')).toThrow('{ format: "js" }');
    expect(() => exportModule(model, { fromat: 'js' })).toThrow('no option "fromat"');
    expect(() => exportModule(PipelineModel.of([]))).toThrow('no output column');
  });
});

test('every module above type-checks under the strictest options', expectAllToTypeCheck);
