import { checkEstimator } from '@kindling-ml/testkit';
import { expect, test } from 'vitest';
import { LinearRegression, LinearSVC, LogisticRegression } from '../src/index.ts';
import '../src/register.ts';

test.each(['LogisticRegression', 'LinearRegression', 'LinearSVC'])('%s keeps the contract', async (name) => {
  expect(await checkEstimator(name)).toContain('engines agree');
});

test.each([
  new LogisticRegression({ family: 'multinomial', tol: 1e-12 }),
  new LinearRegression({ solver: 'l-bfgs', regParam: 0, tol: 1e-15 }),
  new LinearRegression({ loss: 'huber', regParam: 0, tol: 1e-15 }),
  new LinearSVC({ tol: 1e-12 }),
])('$algorithm keeps it with $explicitParams', async (estimator) => {
  expect(await checkEstimator(estimator)).toContain('engines agree');
});
