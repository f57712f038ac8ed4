import { checkEstimator } from '@kindling-ml/testkit';
import { expect, test } from 'vitest';
import { GBTClassifier, GBTRegressor, RandomForestRegressor, treesPlugin } from '../src/index.ts';
import '../src/register.ts';

test.each(treesPlugin.algorithms!.map(({ definition }) => definition.name))(
  '%s keeps the contract',
  async (name) => {
    expect(await checkEstimator(name)).toContain('engines agree');
  },
);

test('a forest that does not sample treats a weight as a repeated row', async () => {
  class Unsampled extends RandomForestRegressor {
    static definition = {
      ...RandomForestRegressor.definition,
      checks: { params: { numTrees: 3, bootstrap: false } },
    };
  }
  expect(await checkEstimator(new Unsampled())).toContain('a weight of 2 equals a repeated row');
});

test('Newton boosting keeps the contract, with every output column', async () => {
  const params = {
    boostingMethod: 'newton',
    maxBins: 255,
    leafCol: 'leaf',
    contributionsCol: 'why',
  } as const;
  expect(await checkEstimator(new GBTClassifier({ ...params, maxLeaves: 5 }))).toContain('engines agree');
  expect(await checkEstimator(new GBTRegressor({ ...params, lossType: 'quantile' }))).toContain(
    'engines agree',
  );
});
