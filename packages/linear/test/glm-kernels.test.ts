import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { glmDeviance } from '../src/glm/tasks.ts';
import { GeneralizedLinearRegression } from '../src/index.ts';

// Half a row's deviance, its first two derivatives by the margin, and its working weight.
const FAMILIES = {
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

test.each(Object.keys(FAMILIES))('a %s pass on kernels sums what the formulas give', (name) => {
  const { params, labelOf, termsOf } = FAMILIES[name];
  const scaling = { centres: new Float64Array(1), scales: Float64Array.of(1), intercept: true };
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 2100 }), fc.nat(1e6), fc.boolean(), (count, seed, hasHessian) => {
      // Rows of no weight are so far out that their means overflow.
      const rows = Array.from({ length: count }, (_, row) => ({
        features: [row % 5 === 4 ? 1e4 * (-1) ** row : normalAt(seed, row)],
        label: labelOf(randomAt(seed + 1, row)),
        weight: row % 5 === 4 ? 0 : 1 + (row % 3),
      }));
      const { value, gradient, hessian, weight } = glmDeviance.run(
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
