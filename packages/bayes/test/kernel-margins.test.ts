import { linearMargins, normalAt, randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NaiveBayes } from '../src/index.ts';
import { kernelMargins } from '../src/kernel-margins.ts';
import '../src/register.ts';

const draws = (length, draw, seed) => Float64Array.from({ length }, (_, i) => draw(seed, i));
const dense = (size, values) => ({ type: 'vector', layout: 'dense', size, values });

test('the kernel gives the margins of a plain loop, bit for bit', () => {
  const upTo = (max) => fc.integer({ min: 1, max });
  fc.assert(
    fc.property(upTo(400), upTo(60), upTo(7), (numRows, size, classes) => {
      const features = dense(size, draws(numRows * size, randomAt, 1));
      const [coefficients, intercepts] = [draws(classes * size, normalAt, 2), draws(classes, normalAt, 3)];
      const [actual, expected] = [0, 1].map(() => new Float64Array(numRows * classes));
      for (let k = 0; k < classes; k++)
        linearMargins(features, coefficients.subarray(k * size), intercepts[k], expected, k, classes);
      expect(kernelMargins(features, coefficients, intercepts, actual)).toBe(true);
      expect(actual).toEqual(expected);
    }),
    { numRuns: 40 },
  );
});

test('a large batch is checked as a small one is', async () => {
  const counts = draws(7 * 5001, randomAt, 1);
  const frame = (values) =>
    DataFrame.fromColumns({ features: dense(7, values), label: draws(5001, (_, i) => i % 3) });
  const model = await new NaiveBayes().fit(frame(counts));
  for (const bad of [-1, NaN, Infinity])
    expect(() => model.transform(frame(counts.with(-1, bad)))).toThrow('row 5001, at index 6');
  expect(model.transform(frame(counts.with(-1, -0))).numRows).toBe(5001);
});
