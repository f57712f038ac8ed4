import { checkEstimator } from '@kindling-ml/testkit';
import { expect, test } from 'vitest';
import { knownAlgorithms } from '../../core/src/known-algorithms.ts';
import * as kindling from '../src/index.ts';

const algorithms = kindling.registry.list();

test.each(algorithms)('$name keeps the contract', async ({ name }) => {
  expect(await checkEstimator(name)).toContain('params round-trip');
});

test('every registered algorithm is exported under its name, and core knows which package has it', () => {
  const names = algorithms.map(({ name }) => name);
  expect(names.filter((name) => kindling[name]?.definition.name !== name)).toEqual([]);
  expect(['Pipeline', ...knownAlgorithms()].sort()).toEqual(names);
});
