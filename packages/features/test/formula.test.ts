import { KindlingError, Vectors, modelFromJSON, type Row } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RFormula, StandardScaler, VectorAssembler } from '../src/index.ts';
import '../src/register.ts';
import { cells, field, near } from './assertions.ts';

const data = DataFrame.fromColumns({
  y: [1, 2, 3, 4],
  x: [2, 0, 5, 1],
  e: [1, 2, 4, 8],
  colour: ['red', 'red', 'blue', 'green'],
  died: [true, false, true, true],
});
const fit = (formula: string, params: Row = {}, rows = data) =>
  new RFormula({ formula, ...params }).fit(rows);

describe('parsing', () => {
  test('the parts of a formula are known before a fit', () => {
    expect(new RFormula({ formula: 'Surv(`the time`, died) ~ 0 + x + offset(e)' })).toMatchObject({
      response: 'the time',
      event: 'died',
      isSurvival: true,
      hasIntercept: false,
      hasOffset: true,
    });
    expect(new RFormula({ formula: '~ x' })).toMatchObject({
      response: undefined,
      isSurvival: false,
      hasIntercept: true,
      hasOffset: false,
    });
  });

  test.each([
    ['y ~ x +', 8, 'the formula ends'],
    ['y ~ (x + e', 11, 'expected ")"'],
    ['y + x', 3, 'expected "~"'],
    ['y ~ unit price', 10, 'back quotes'],
    ['y ~ `x', 5, 'never closed'],
    ['y ~ x / e', 7, 'no meaning'],
    ['y ~ x^1.5', 7, 'whole number'],
    ['y ~ poly(x, 2)', 5, 'not one of the functions'],
    ['y ~ x:offset(e)', 7, 'by itself'],
    ['y ~ x - offset(e)', 9, 'by itself'],
    ['log(y) ~ x', 1, 'Surv(time, event)'],
    ['Surv(y) ~ x', 7, 'expected ","'],
    [`y ~ ${'('.repeat(10_000)}x`, 55, 'nest'],
  ])('mistake %# is reported with its position', (formula, position, words) => {
    expect(() => new RFormula({ formula })).toThrow(`position ${position}:`);
    expect(() => new RFormula({ formula })).toThrow(words);
  });

  test('a long sum does not overflow the stack', async () => {
    expect((await fit(`y ~ ${'x + '.repeat(20_000)}e`)).featureNames).toEqual(['x', 'e']);
  });

  test('a huge power stops once it adds nothing, and an explosive one is refused', async () => {
    expect((await fit('y ~ (x + e)^999999999999')).featureNames).toEqual(['x', 'e', 'x:e']);
    const wide = DataFrame.fromColumns(
      Object.fromEntries(Array.from({ length: 40 }, (_, j) => [`c${j}`, [j]])),
    );
    await expect(fit('~ .^40', {}, wide)).rejects.toMatchObject({ code: 'TOO_LARGE' });
  });

  test('any run of tokens is refused on purpose, or gives a design with one name per column', async () => {
    const token = fc.constantFrom(
      ...'x e colour died . + - : * ^ 2 0 1 ( ) , ~ ` \\ offset( log( factor( Surv( é'.split(' '),
    );
    const { valid } = fc.letrec<{ valid: string }>((tie) => ({
      valid: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom('x', 'e', 'colour', '.', 'factor(x)', '(colour + e)^2'),
        fc
          .tuple(tie('valid'), fc.constantFrom('+', '-', ':', '*'), tie('valid'))
          .map((parts) => `(${parts.join(' ')})`),
      ),
    }));
    const soup = fc.oneof(
      fc.array(token).map((tokens) => tokens.join(' ')),
      fc.string({ unit: 'binary' }),
    );
    const check = async (right: string, coding: string) => {
      const model = await fit(`y ~ ${right}`, { coding });
      expect(cells(model.transform(data), 'features')[0]).toHaveLength(model.featureNames!.length);
    };
    const coding = fc.constantFrom('spark', 'R');
    await fc.assert(fc.asyncProperty(valid, coding, check), { numRuns: 200 });
    const tolerant = (right: string, way: string) =>
      check(right, way).catch((error) => error instanceof KindlingError);
    await fc.assert(fc.asyncProperty(soup, coding, tolerant), { numRuns: 1000 });
  });

  test('any column can be named in back quotes', async () => {
    await fc.assert(
      fc.asyncProperty(fc.string({ minLength: 1, unit: 'binary' }), async (name) => {
        const rows = DataFrame.fromColumns({ [name]: [7] });
        const model = await fit(`~ \`${name.replace(/[`\\]/g, '\\$&')}\``, {}, rows);
        expect(model.predictRow({ [name]: 3 }).features.toArray()).toEqual([3]);
      }),
    );
  });
});

describe('fitting', () => {
  test('features are named as R prints them', async () => {
    const rows = data.withColumn('unit price', (row) => row.x);
    expect((await fit('y ~ colour + died + `unit price` + colour:x', {}, rows)).featureNames).toEqual([
      'colourred',
      'colourblue',
      'diedTRUE',
      '`unit price`',
      'colourred:x',
      'colourblue:x',
      'colourgreen:x',
    ]);
  });

  test('an offset and a missing intercept reach the fit through later stages', async () => {
    const built = (await fit('y ~ x - 1 + offset(log(e)) + offset(x)', { offsetCol: 'exposure' })).transform(
      data,
    );
    expect(cells(built, 'exposure')).toEqual(near([2, Math.LN2, 5 + 2 * Math.LN2, 1 + 3 * Math.LN2]));
    const scaled = (
      await new StandardScaler({ inputCol: 'features', outputCol: 'scaled' }).fit(built)
    ).transform(built);
    const joined = new VectorAssembler({ inputCols: ['e', 'scaled'], outputCol: 'all' }).transform(scaled);
    expect(field(joined, 'all').metadata).toEqual({
      featureNames: ['e', 'x'],
      offsetCol: 'exposure',
      intercept: false,
    });
  });

  test('Surv writes the time and the censor flag, and the dot leaves both out', async () => {
    const model = await fit('Surv(y, died) ~ . - colour');
    expect(model.featureNames).toEqual(['x', 'e']);
    expect(cells(model.transform(data), 'label')).toEqual([1, 2, 3, 4]);
    expect(cells(model.transform(data), 'censor')).toEqual([1, 0, 1, 1]);
  });

  test('an intercept alone gives empty vectors', async () => {
    expect(cells((await fit('y ~ 1')).transform(data), 'features')).toEqual([[], [], [], []]);
  });

  test('rows without a response can be scored', async () => {
    const model = await fit('colour ~ x');
    expect(Object.keys(model.predictRow({ x: 1 }))).toEqual(['features']);
    expect(model.predictRow({ x: 1, colour: null }).label).toBeNull();
    expect(() => model.predictRow({ x: 1, colour: 'pink' })).toThrow(
      /"colour" has the value "pink" in row 1/,
    );
  });

  test('keeping unseen values adds no class to the label', async () => {
    const model = await fit('colour ~ x', { handleInvalid: 'keep' });
    expect(field(model.transform(data), 'label').metadata.categories).toEqual(['red', 'blue', 'green']);
    expect(model.predictRow({ x: 1, colour: 'pink' }).label).toBe(3);
  });

  test('a response that has the name of labelCol is converted in place', async () => {
    const model = await fit('colour ~ x', { labelCol: 'colour' });
    expect(cells(model.transform(data), 'colour')).toEqual([0, 0, 1, 2]);
    expect(cells((await fit('y ~ x', { labelCol: 'y' })).transform(data), 'y')).toEqual([1, 2, 3, 4]);
  });

  test('another column that has the name of labelCol is never taken for the response', async () => {
    await expect(fit('y ~ x', { labelCol: 'e' })).rejects.toThrow(/"e" already exists.*labelCol/);
  });

  test.each([
    ['y ~ colur', 'Did you mean "colour"'],
    ['y ~ . - colur', 'Did you mean "colour"'],
    ['why ~ x', 'no column "why"'],
    ['y ~ log(colour)', '"colour" holds text'],
    ['y ~ x + offset(colour)', '"colour" holds text'],
  ])('%s is refused for its columns', async (formula, words) => {
    await expect(fit(formula)).rejects.toThrow(words);
  });

  test('a value with no logarithm, or a missing one, names its row', async () => {
    const model = await fit('y ~ log(x)');
    expect(() => model.transform(data)).toThrow(/"x" has the value 0 in row 2/);
    expect(() => model.predictRow({ x: null })).toThrow(/"x" has a missing value in row 1/);
  });

  test('in the coding of R, a kept unseen level scores as the baseline', async () => {
    const model = await fit('y ~ colour', { coding: 'R', handleInvalid: 'keep' });
    expect(model.predictRow({ colour: 'pink' }).features.toArray()).toEqual([0, 0]);
  });

  test('a wide sparse column stays sparse, also in an interaction', async () => {
    const rows = data.withColumn('v', (row) => Vectors.sparse(50_000, [row.y], [2]));
    const { features } = (await fit('y ~ v * x', {}, rows)).predictRow(rows.toRows()[2]);
    expect([...features.indices]).toEqual([3, 50_000, 50_004]);
    expect([...features.values]).toEqual([2, 5, 10]);
  });

  test('an indexed column stays categorical', async () => {
    const rows = data.withColumn('i', (row) => row.y % 2, { categories: ['even', 'odd'] });
    const { metadata } = field((await fit('y ~ x + i', {}, rows)).transform(rows), 'features');
    expect(metadata.featureCategories).toEqual({ 1: ['even', 'odd'] });
  });

  test('the dot says when it leaves out a date', async () => {
    const rows = data.withColumn('day', (row) => new Date(row.y));
    const warnings = async (formula: string) =>
      (await new RFormula({ formula }).fit(rows, { onWarning() {} })).warnings;
    expect(await warnings('y ~ .')).toMatchObject([{ code: 'COLUMN_LEFT_OUT' }]);
    expect(await warnings('y ~ . - day')).toEqual([]);
  });

  test('a saved model whose formula was changed is refused', async () => {
    const saved = (await fit('y ~ x')).toJSON();
    expect(() => modelFromJSON({ ...saved, params: { ...saved.params, formula: 'y ~ e' } })).toThrow(
      /damaged/,
    );
  });
});
