import { randomAt } from '@kindling-ml/core';
import { linearMargins, normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { kernelMargins } from '../src/internal.ts';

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
      expect(kernelMargins(features, coefficients, intercepts, actual, { checksSigns: true })).toBe(true);
      expect(actual).toEqual(expected);
    }),
    { numRuns: 40 },
  );
});

test('the kernel fills only its own slots, and sees a negative feature', () => {
  const margins = new Float64Array(4);
  const [features, options] = [dense(1, Float64Array.of(2, -3)), { first: 1, stride: 2, checksSigns: true }];
  expect(kernelMargins(features, Float64Array.of(10), Float64Array.of(1), margins, options)).toBe(false);
  expect([...margins]).toEqual([0, 21, 0, -29]);
});
