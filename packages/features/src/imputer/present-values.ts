import { numbersOf, type Partition } from '@kindling-ml/core';
import { invalidCell } from '../columns/invalid-rows.ts';

/** A column to impute. */
export interface GappyColumn {
  readonly name: string;
  readonly missingValue: number;
}

/** A partition's values in a column, without the missing ones. */
export function presentValues(partition: Partition, { name, missingValue }: GappyColumn): Float64Array {
  const values = numbersOf(partition, name);
  const present = new Float64Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value) || value === missingValue) continue;
    if (!Number.isFinite(value))
      throw invalidCell(partition, name, row, value, `Correct the row, or set missingValue to ${value}.`);
    // Adding 0 turns -0 into 0.
    present[count++] = value + 0;
  }
  return present.subarray(0, count);
}
