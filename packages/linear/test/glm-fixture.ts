import { readFileSync } from 'node:fs';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect } from 'vitest';

const load = (name: string) => JSON.parse(readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8'));

export const fromR = load('glm-r.json');
export const fromSpark = load('glm-spark.json');

/** The columns as a frame, with the named ones gathered into `features`. */
export function frameOf(columns: Record<string, number[]>, names: string[], layout = 'dense'): DataFrame {
  const vectors = Object.values(columns)[0].map((_, row) => {
    const values = names.map((name) => columns[name][row]);
    const stored = [...values.keys()].filter((j) => values[j] !== 0);
    return layout === 'dense'
      ? Vectors.dense(values)
      : Vectors.sparse(
          names.length,
          stored,
          stored.map((j) => values[j]),
        );
  });
  return DataFrame.fromColumns(columns).withColumn('features', vectors, { featureNames: names });
}

/** Relative agreement, number by number. A recorded null is R's NA. */
export function expectClose(actual: unknown, expected: unknown, tolerance = 1e-6): void {
  const flat = (value) =>
    typeof value?.[Symbol.iterator] === 'function' ? [...value].flatMap(flat) : [value];
  const [found, wanted] = [flat(actual), flat(expected)];
  const matched = found.map((value, i) =>
    wanted[i] === null
      ? Number.isNaN(value)
        ? null
        : value
      : Math.abs(value - wanted[i]) <= tolerance * Math.abs(wanted[i]) + 1e-300
        ? wanted[i]
        : value,
  );
  expect(matched).toEqual(wanted);
}
