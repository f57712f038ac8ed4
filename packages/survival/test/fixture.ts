import { readFileSync } from 'node:fs';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect } from 'vitest';
import { AFTSurvivalRegression } from '../src/index.ts';

export const fromR = JSON.parse(readFileSync(new URL('fixtures/survreg.json', import.meta.url), 'utf8'));

/** Fits the named columns as features, and keeps the warnings on the model. */
export function fit(params: object, names: string[], columns = fromR.columns, options = {}) {
  return new AFTSurvivalRegression(params).fit(frameOf(names, columns), {
    onWarning: () => undefined,
    ...options,
  });
}

export function frameOf(names: string[], columns = fromR.columns): DataFrame {
  const vectors = columns.label.map((_, row) => Vectors.dense(names.map((name) => columns[name][row])));
  return DataFrame.fromColumns(columns).withColumn('features', vectors, { featureNames: names });
}

/** Each number is within `tolerance` of its expected one, relatively, or within `floor` of it. */
export function expectNear(
  actual: Iterable<number>,
  expected: Iterable<number>,
  tolerance = 1e-6,
  floor = 1e-300,
) {
  const [found, wanted] = [[...actual], [...expected]];
  expect(found).toHaveLength(wanted.length);
  wanted.forEach((value, i) => {
    expect(Math.abs(found[i] - value), `${found[i]} for ${value}`).toBeLessThanOrEqual(
      tolerance * Math.abs(value) + floor,
    );
  });
}
