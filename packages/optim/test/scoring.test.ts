import { expect, test } from 'vitest';
import { Scoring } from '../src/likelihood/scoring.ts';

/** Half the deviance of one row with this count. Its movement proves nothing, as when rounding blurs a direction. */
const poissonRow = (count: number) => ({
  predictor: {
    featuresCol: 'features',
    hasHessian: true,
    scaling: { centres: Float64Array.of(0), scales: Float64Array.of(1), intercept: false },
  },
  stride: 1,
  starts: [],
  async evaluate({ point: [eta] }) {
    const mean = Math.exp(eta);
    return {
      value: 10 + mean - count * eta,
      gradient: Float64Array.of(mean - count, 0),
      hessian: Float64Array.of(mean, 0, 0, 0),
      weight: 1,
    };
  },
  movement: async () => ({ least: -1, greatest: 1, lowest: -1, highest: 1, squares: 1, weight: 1 }),
});

test('a resumed search claims a maximum only where the likelihood is still curved', async () => {
  const resume = (count, reached) =>
    new Scoring(poissonRow(count), { maxIter: 25, tol: 1e-6 }).resume(
      new Float64Array(2),
      Float64Array.of(reached, 0),
    );
  expect((await resume(3, 1)).point[0]).toBeCloseTo(Math.log(3), 6);
  expect(await resume(0, -30)).toBeUndefined();
});
