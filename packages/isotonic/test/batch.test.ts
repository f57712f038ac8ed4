import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scoreBatch } from '../src/batch.ts';
import { interpolate, interpolateAll } from '../src/curve.ts';

const ROWS = 9001;
const ascending = (length, seed, scale) =>
  Float64Array.from(
    { length },
    (_, i) => (Math.round(40 * Math.tanh(normalAt(seed, i))) / 40) * scale,
  ).sort();
const score = (curve, size, featureIndex, values) =>
  scoreBatch({ params: { featureIndex } }, curve, { type: 'vector', layout: 'dense', size, values }, false);

test('the kernel gives the bits of a plain search, with ties and at any scale', () => {
  const scales = fc.constantFrom(1e-320, 1, 1e9, 1.7e308);
  const upTo = (max) => fc.integer({ min: 1, max });
  fc.assert(
    fc.property(
      fc.oneof(upTo(3), upTo(900)),
      upTo(5),
      scales,
      scales,
      fc.boolean(),
      (count, size, wide, high, rises) => {
        const boundaries = ascending(count, 1, wide);
        const predictions = ascending(count, 2, high).map((y) => (rises ? y : -y));
        const values = Float64Array.from({ length: ROWS * size }, (_, i) =>
          i % 7 === 0 ? boundaries[i % count] : (2.1 * randomAt(3, i) - 1.05) * wide,
        );
        const curve = { boundaries, predictions };
        const { raw } = score(curve, size, size - 1, values);
        const isWrong = (value, row) => !Object.is(value, interpolate(curve, values[(row + 1) * size - 1]));
        expect(raw).toHaveLength(ROWS);
        expect(raw.findIndex(isWrong)).toBe(-1);
      },
    ),
  );
});

test.each([NaN, -Infinity])('a batch with %d in a feature that is not read is left to the model', (bad) => {
  const curve = { boundaries: Float64Array.of(0, 1), predictions: Float64Array.of(0, 1) };
  expect(score(curve, 2, 0, new Float64Array(2 * ROWS).with(-1, bad))).toBeUndefined();
});

test('rows in any order meet a long curve where a line through its boundaries does', () => {
  // Each boundary is a square, and its prediction is the root.
  const predictions = Float64Array.from({ length: 3000 }, (_, i) => i);
  const curve = { boundaries: predictions.map((i) => i * i), predictions };
  const lengths = fc.constantFrom(1, 50, 300, 400, 4000);
  fc.assert(
    fc.property(lengths, fc.nat(), fc.constantFrom(-1, 0, 1), (length, seed, order) => {
      const places = Float64Array.from({ length }, (_, i) => Math.floor(6100 * randomAt(seed, i)) / 2);
      places.sort((a, b) => order * (a - b));
      const features = places.map((place) => (Math.floor(place) ** 2 + Math.ceil(place) ** 2) / 2);
      const values = new Float64Array(length);
      interpolateAll(curve, features, values);
      expect(values).toEqual(places.map((place) => Math.min(place, 2999)));
    }),
  );
});
