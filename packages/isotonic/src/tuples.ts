import { KindlingError, type NumericColumn } from '@kindling-ml/core';
import { allocate, quote } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

/** One row for isotonic regression. Its weight is 1 unless given. */
export type IsotonicTuple = readonly [label: number, feature: number, weight?: number];

function isTuple(value: unknown): value is IsotonicTuple {
  if (!Array.isArray(value) || value.length > 3) return false;
  const [label, feature, weight = 1] = value;
  return typeof label === 'number' && typeof feature === 'number' && typeof weight === 'number';
}

/** Tuples as a frame with the columns `label`, `feature` and `weight`. */
export function frameOfTuples(tuples: readonly unknown[]): DataFrame {
  const column = (): NumericColumn => ({ type: 'number', values: allocate(Float64Array, tuples.length) });
  const [label, feature, weight] = [column(), column(), column()];
  for (let row = 0; row < tuples.length; row++) {
    const tuple = tuples[row];
    if (!isTuple(tuple)) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `Row ${row + 1} is ${quote(tuple)}, but must be the numbers [label, feature] or [label, feature, weight]. For objects, use DataFrame.fromRows.`,
      );
    }
    label.values[row] = tuple[0];
    feature.values[row] = tuple[1];
    weight.values[row] = tuple[2] ?? 1;
  }
  return DataFrame.fromColumns({ label, feature, weight });
}
