import { expect, test } from 'vitest';
import * as distributions from '../src/distributions.ts';
import { formatCoefficientTable } from '../src/index.ts';
import recorded from './fixtures/distributions.json';

test.each(Object.entries(recorded))("%s gives R's values far into the tails", (name, calls) => {
  for (const call of calls) {
    const expected = call.at(-1)!;
    const error = Math.abs(distributions[name](...call.slice(0, -1)) - expected);
    expect.soft(error, `${name}: ${call}`).toBeLessThanOrEqual(1e-9 * Math.abs(expected));
  }
});

test('an exact fit has p values of 0, and no degrees of freedom give none', () => {
  expect(distributions.twoSidedPValue(Infinity, 5)).toBe(0);
  expect(distributions.twoSidedPValue(Infinity)).toBe(0);
  expect(distributions.twoSidedPValue(1, 0)).toBeNaN();
  expect(distributions.twoSidedPValue(NaN, 5)).toBeNaN();
});

test("a table has the tests and intervals of R's lm(dist ~ speed, cars)", () => {
  const table = distributions.coefficientTable({
    names: ['(Intercept)', 'speed', 'aliased'],
    estimates: [-17.579094891, 3.932408759, NaN],
    standardErrors: [6.7584401694, 0.4155127767, NaN],
    degreesOfFreedom: 48,
    confidenceLevel: 0.95,
  });
  expect(formatCoefficientTable(table).split('\n')).toEqual([
    '             Estimate  Std. Error  t value     2.5 %    97.5 %  Pr(>|t|)',
    '(Intercept)  -17.5791     6.75844   -2.601  -31.1678  -3.99034    0.0123  *',
    'speed         3.93241    0.415513    9.464   3.09696   4.76785  1.49e-12  ***',
    'aliased            NA          NA       NA        NA        NA        NA',
    '---',
    "Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1",
  ]);
});

test('a table without tests prints its estimates alone', () => {
  expect(formatCoefficientTable({ rows: [{ name: 'x', estimate: 0.5 }] })).toBe('   Estimate\nx       0.5');
});
