import { PipelineModel } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { DateFeatures, HashingTF, Tokenizer } from '../src/index.ts';
import { field } from './assertions.ts';

test('missing text has no words', () => {
  const tokenizer = new Tokenizer({ inputCol: 'text', outputCol: 'words' });
  const model = PipelineModel.of([tokenizer, new HashingTF({ inputCol: 'words', outputCol: 'counts' })]);
  const { words, counts } = model.predictRow({ text: null });
  expect([words, [...counts.values], counts.size]).toEqual([[], [], 2 ** 18]);
});

test('HashingTF sends text to Tokenizer', () => {
  expect(() => new HashingTF({ inputCol: 'a', outputCol: 'b' }).predictRow({ a: 'x' })).toThrow('Tokenizer');
});

const dates = new DateFeatures({ inputCol: 'when', outputCol: 'parts' });
const parts = (when: unknown, stage = dates) => stage.predictRow({ when }).parts.toArray();

test.each([
  new Date('2024-03-03T18:00Z'),
  '2024-03-03T18:00:00.000Z',
  '2024-03-03 18:00',
  '2024-03-04T03:30+0930',
])('%s is six in the evening on a Sunday, in UTC', (when) => {
  expect(parts(when)).toEqual([19_785.75, 2024, 3, 3, 7, 18]);
  expect(parts(when, dates.copy({ parts: ['dayOfYear', 'minute'] }))).toEqual([63, 0]);
});

test('a missing date gives NaN throughout', () => {
  for (const when of [null, '']) expect(parts(when)).toEqual(Array(6).fill(NaN));
});

test.each(['2023-02-30', '03/04/2024', '2024-03-03T25:00', 20240303])(
  '%s is not taken for a date',
  (when) => {
    expect(() => parts(when)).toThrow('Column "when"');
  },
);

test('the parts of a date are named after its column', () => {
  const data = dates
    .copy({ parts: ['year', 'month'] })
    .transform(DataFrame.fromColumns({ when: [new Date(0)] }));
  expect(field(data, 'parts').metadata.featureNames).toEqual(['when.year', 'when.month']);
});
