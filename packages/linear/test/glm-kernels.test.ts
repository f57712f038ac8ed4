import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { glmDeviance } from '../src/glm/tasks.ts';
import { GeneralizedLinearRegression } from '../src/index.ts';

function tweedie(power) {
  return {
    params: { family: 'tweedie', variancePower: power, linkPower: 0 },
    labelOf: (draw) => (power < 2 && draw < 0.4 ? 0 : 0.5 + 3 * draw),
    termsOf(label, margin) {
      const [mean, low, high] = [Math.exp(margin), 1 - power, 2 - power];
      const [observed, expected] = [label * mean ** low, mean ** high];
      return [
        label ** high / (low * high) - observed / low + expected / high,
        expected - observed,
        Math.max(high * expected - low * observed, 0.01 * expected),
        expected,
      ];
    },
  };
}

// Half a row's deviance, its first two derivatives by the margin, and its working weight.
const FAMILIES = {
  'tweedie 1.1': tweedie(1.1),
  'tweedie 1.8': tweedie(1.8),
  'tweedie 3': tweedie(3),
  gaussian: {
    params: {},
    labelOf: (draw) => 4 * draw - 2,
    termsOf: (label, margin) => [(margin - label) ** 2 / 2, margin - label, 1, 1],
  },
  gamma: {
    params: { family: 'gamma', link: 'log' },
    labelOf: (draw) => 0.5 + 3 * draw,
    termsOf(label, margin) {
      const ratio = label / Math.exp(margin);
      return [ratio - 1 - Math.log(ratio), 1 - ratio, Math.max(ratio, 0.01), 1];
    },
  },
  binomial: {
    params: { family: 'binomial' },
    labelOf: Math.round,
    termsOf(label, margin) {
      const mean = 1 / (1 + Math.exp(-margin));
      return [-Math.log(label ? mean : 1 - mean), mean - label, mean * (1 - mean), mean * (1 - mean)];
    },
  },
};

/** The sums at the margins 1.5 x + 0.2. */
function passOver(rows, params, hasHessian = false) {
  const scaling = { centres: new Float64Array(1), scales: Float64Array.of(1), intercept: true };
  return glmDeviance.run(
    { ...DataFrame.fromRows(rows).table, index: 0, state: new Map() },
    {
      params: new GeneralizedLinearRegression({ ...params, weightCol: 'weight' }).params,
      predictor: { featuresCol: 'features', scaling, hasHessian },
      point: Float64Array.of(1.5, 0.2),
      stride: 1,
      wantsHessian: hasHessian,
      isFinal: false,
    },
  );
}

test.each(Object.keys(FAMILIES))('a %s pass on kernels sums what the formulas give', (name) => {
  const { params, labelOf, termsOf } = FAMILIES[name];
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2100 }), fc.nat(1e6), fc.boolean(), (count, seed, hasHessian) => {
      // Rows of no weight are so far out that their means overflow.
      const rows = Array.from({ length: count }, (_, row) => ({
        features: [row % 5 === 4 ? 1e4 * (-1) ** row : normalAt(seed, row)],
        label: labelOf(randomAt(seed + 1, row)),
        weight: row % 5 === 4 ? 0 : 1 + (row % 3),
      }));
      const { value, gradient, hessian, weight } = passOver(rows, params, hasHessian);
      const sum = (term, power) =>
        rows
          .filter((row) => row.weight > 0)
          .reduce(
            (total, { features: [x], label, weight }) =>
              total + weight * termsOf(label, 1.5 * x + 0.2)[term] * x ** power,
            0,
          );
      const expected = [
        sum(0, 0),
        sum(3, 0),
        sum(1, 1),
        sum(1, 0),
        ...(hasHessian ? [2, 1, 1, 0].map((power) => sum(2, power)) : []),
      ];
      expect([value, weight, ...gradient, ...hessian]).toEqual(expected.map((x) => expect.closeTo(x, 7)));
    }),
    { numRuns: 30 },
  );
});

test.each([
  [1 + 1e-12, (label, mean) => label * Math.log(label / mean) - label + mean],
  [2 - 1e-12, (label, mean) => label / mean - 1 - Math.log(label / mean)],
])('a Tweedie deviance keeps its digits at the power %d', (power, limit) => {
  fc.assert(
    fc.property(fc.integer({ min: -20, max: 20 }), fc.integer({ min: 2, max: 1e4 }), (x, label) => {
      const { value } = passOver([{ features: [x], label, weight: 1 }], tweedie(power).params);
      expect(value / limit(label, Math.exp(1.5 * x + 0.2))).toBeCloseTo(1, 8);
    }),
  );
});

test.each([1.5, 3])('under the power %d, a mean that overflows is no gain', (power) => {
  const valueAt = (x) => passOver([{ features: [x], label: 2, weight: 1 }], tweedie(power).params).value;
  expect(valueAt(480) <= valueAt(1)).toBe(false);
});
