import { expect, it } from 'vitest';
import { normalCdf, normalQuantile } from '../src/distributions.ts';
import { standardNormalCdf, standardNormalQuantile } from '../src/internal.ts';

it("the compact normal distribution agrees with stdlib's far into the tails", () => {
  for (let z = -37; z <= 9; z += 0.013) {
    expect(Math.abs(standardNormalCdf(z) / normalCdf(z) - 1)).toBeLessThan(1e-15 * (2 + z * z));
  }
  expect([-Infinity, 0, Infinity, NaN].map(standardNormalCdf)).toEqual([0, 0.5, 1, NaN]);
});

it('its quantiles agree too', () => {
  for (const probability of [1e-300, 1e-40, 1e-9, 0.01, 0.3, 0.5, 0.51, 0.975, 1 - 1e-12]) {
    expect(standardNormalQuantile(probability)).toBeCloseTo(normalQuantile(probability), 11);
  }
});
