import { randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { NaiveBayes } from '../src/index.ts';
import '../src/register.ts';

const draws = (length, draw, seed) => Float64Array.from({ length }, (_, i) => draw(seed, i));
const dense = (size, values) => ({ type: 'vector', layout: 'dense', size, values });

test('a large batch is checked as a small one is', async () => {
  const counts = draws(7 * 25001, randomAt, 1);
  const frame = (values) =>
    DataFrame.fromColumns({ features: dense(7, values), label: draws(25001, (_, i) => i % 3) });
  const model = await new NaiveBayes().fit(frame(counts));
  for (const bad of [-1, NaN, Infinity])
    expect(() => model.transform(frame(counts.with(-1, bad)))).toThrow('row 25001, at index 6');
  expect(model.transform(frame(counts.with(-1, -0))).numRows).toBe(25001);
});
