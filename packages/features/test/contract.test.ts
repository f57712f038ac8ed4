import { checkEstimator } from '@kindling-ml/testkit';
import { test } from 'vitest';
import { featuresPlugin } from '../src/index.ts';
import '../src/register.ts';

test.each(featuresPlugin.algorithms!.map(({ definition }) => definition.name))(
  '%s keeps the contract of a stage',
  (name) => checkEstimator(name),
);
