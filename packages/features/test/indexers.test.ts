import { Pipeline, Vectors, modelFromJSON, type Row } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { IndexToString, OneHotEncoder, StringIndexer, VectorAssembler, VectorIndexer } from '../src/index.ts';
import '../src/register.ts';
import { cells, field } from './assertions.ts';

const frame = (a: unknown[]) => DataFrame.fromRows(a.map((cell) => ({ a: cell })));
const columns = { inputCol: 'a', outputCol: 'b' };

describe('StringIndexer', () => {
  const fit = (a: unknown[], params: Row = {}) => new StringIndexer({ ...columns, ...params }).fit(frame(a));

  test.each([
    [
      [2.5, 10, 2.5, 9],
      ['2.5', '10', '9'],
    ],
    [
      [true, false, true],
      ['true', 'false'],
    ],
    [
      [new Date('2024-03-01'), new Date('2024-03-01T10:00Z')],
      ['2024-03-01', '2024-03-01T10:00:00.000Z'],
    ],
    [
      ['😀', 'ﬁ', '__proto__', ''],
      ['', '__proto__', 'ﬁ', '😀'],
    ],
  ])('%j are indexed by their text', async (values, labels) => {
    const model = await fit(values);
    expect(model.labels).toEqual(labels);
    expect(
      cells(model.transform(frame(values)), 'b')
        .toSorted()
        .at(-1),
    ).toBe(labels.length - 1);
  });

  test('a number finds the only label that spells it', async () => {
    const model = await fit(['', '01', '02', '1', '2.0', '3.0'], { handleInvalid: 'keep' });
    expect(cells(model.transform(frame([0, 1, 2, 3])), 'b')).toEqual([6, 3, 6, 5]);
  });

  test('an unseen or missing value names its column and row', async () => {
    const model = await fit(['yellow', 'blue']);
    expect(() => model.transform(frame(['blue', 'yelow']))).toThrow(
      /"a" has the value "yelow" in row 2.*Did you mean "yellow"/,
    );
    expect(() => model.predictRow({ a: null })).toThrow(/"a" has a missing value/);
  });

  test('rare labels join the unknown category', async () => {
    const words = [...'cccbbaad'];
    const model = await fit(words, {
      handleInvalid: 'keep',
      maxCategories: 2,
      stringOrderType: 'alphabetAsc',
    });
    expect(field(model.transform(frame(words)), 'b').metadata.categories).toEqual(['a', 'c', '__unknown']);
    expect(model.predictRow({ a: 'b' })).toEqual({ b: 2 });
    expect((await fit(words, { handleInvalid: 'keep', minFrequency: 2 })).labels).toEqual(['c', 'a', 'b']);
    await expect(fit(words, { minFrequency: 2 })).rejects.toThrow('must be "keep"');
  });

  test('an absent input is passed over', async () => {
    expect((await fit(['x'])).predictRow({ other: 1 })).toEqual({});
  });

  test.each([
    [{ inputCol: 'a' }, 'set inputCol and outputCol'],
    [{ inputCol: 'a', outputCols: ['b'] }, 'not a mixture'],
    [{ inputCols: ['a'], outputCols: ['b', 'c'] }, 'one for each'],
    [{ inputCol: 'a', outputCol: 'a' }, 'used twice'],
  ])('the columns %j are refused', async (params, words) => {
    await expect(new StringIndexer(params).fit(frame(['x']))).rejects.toThrow(words);
  });

  test('a saved model with a repeated label is refused', async () => {
    const state = { columns: [{ labels: ['x', 'x'] }] };
    const saved = (await fit(['x'])).toJSON();
    expect(() => modelFromJSON({ ...saved, state })).toThrow('same label twice');
  });
});

test('IndexToString keeps a missing index missing, and refuses one that is out of range', () => {
  const stage = new IndexToString({ ...columns, labels: ['no', 'yes'] });
  expect(cells(stage.transform(frame([1, null, 0])), 'b')).toEqual(['yes', null, 'no']);
  expect(() => stage.transform(frame([1, 2]))).toThrow(/value 2 in row 2/);
  expect(() => new IndexToString(columns).transform(frame([1]))).toThrow('Set labels');
});

describe('OneHotEncoder', () => {
  test('entries are named after the original column and its words', async () => {
    const data = DataFrame.fromColumns({ colour: ['red', 'red', 'blue', 'green'] });
    const stages = [
      new StringIndexer({ inputCol: 'colour', outputCol: 'a' }),
      new OneHotEncoder(columns),
      new VectorAssembler({ inputCols: ['b', 'a'] }),
    ];
    expect(field((await new Pipeline({ stages }).fit(data)).transform(data), 'features').metadata).toEqual({
      featureNames: ['colour=red', 'colour=blue', 'colour'],
      featureCategories: { 2: ['red', 'blue', 'green'] },
    });
  });

  test('what is not a known index is refused, or kept as one more category', async () => {
    await expect(new OneHotEncoder(columns).fit(frame([0, 1.5]))).rejects.toThrow(/1.5 in row 2/);
    const model = await new OneHotEncoder({ ...columns, dropLast: false }).fit(frame([0, 1]));
    expect(() => model.transform(frame([1, 2]))).toThrow(/value 2 in row 2/);
    const kept = model.copy({ handleInvalid: 'keep' }).transform(frame([1, -1, null]));
    expect(cells(kept, 'b')).toEqual([
      [0, 1, 0],
      [0, 0, 1],
      [0, 0, 1],
    ]);
  });
});

describe('VectorIndexer', () => {
  const train = frame([
    [-1, 5, 1],
    [0, 7, 2],
    [-1, 5, 3],
  ]);
  const unseen = frame([Vectors.sparse(3, [0, 1], [-1, 7]), Vectors.sparse(3, [2], [9])]);
  const fit = (params: Row = {}) => new VectorIndexer({ ...columns, maxCategories: 2, ...params }).fit(train);

  test('zero gets index 0, and a feature with many values is left alone', async () => {
    const { categoryMaps } = await fit();
    expect([...categoryMaps].map(([feature, map]) => [feature, [...map.keys()]])).toEqual([
      [0, [0, -1]],
      [1, [5, 7]],
    ]);
  });

  test('a zero that a sparse vector leaves out can be an unseen category', async () => {
    const kept = (await fit({ handleInvalid: 'keep' })).transform(unseen);
    expect(cells(kept, 'b')).toEqual([
      [1, 1, 0],
      [0, 2, 9],
    ]);
    expect(field(kept, 'b').metadata.featureCategories).toEqual({
      0: ['0', '-1', '__unknown'],
      1: ['5', '7', '__unknown'],
    });
    expect((await fit({ handleInvalid: 'skip' })).transform(unseen).numRows).toBe(1);
    const model = await fit();
    expect(() => model.transform(unseen)).toThrow(/value 0 in row 2, at index 1/);
  });
});
