import { expect, test } from 'vitest';
import { DateFeatures } from '../src/index.ts';

test('missingAs stands in for a missing date, and must be a date', () => {
  const stage = new DateFeatures({
    inputCol: 'when',
    outputCol: 'parts',
    parts: ['year'],
    missingAs: '2020-05-17',
  });
  expect([null, '1999-01-01'].map((when) => stage.predictRow({ when }).parts.get(0))).toEqual([2020, 1999]);
  expect(() => stage.copy({ missingAs: 'May' })).toThrow('missingAs must be a date');
});
