import type { Column, DenseColumn, Partition } from '@kindling-ml/core';
import { takeRows } from '@kindling-ml/core/internal';

/** From this width on, a row is copied sooner as a whole than value by value. */
const LEAST_WHOLE_ROW = 8;

function copyRows(
  { values, size }: DenseColumn,
  rows: ArrayLike<number>,
  target: Float64Array,
): Float64Array {
  for (let i = 0; i < rows.length; i++)
    target.set(values.subarray(rows[i] * size, (rows[i] + 1) * size), i * size);
  return target;
}

/** A copy of some rows, as a partition with a state of its own. */
export function subsetOf(partition: Partition, rows: ArrayLike<number>): Partition {
  const [wide, others] = [new Map<string, Column>(), new Map<string, Column>()];
  for (const [name, column] of partition.columns) {
    if (column.type === 'vector' && column.layout === 'dense' && column.size >= LEAST_WHOLE_ROW)
      wide.set(name, {
        ...column,
        values: copyRows(column, rows, new Float64Array(rows.length * column.size)),
      });
    else others.set(name, column);
  }
  const rest = takeRows({ ...partition, columns: others }, rows);
  return { ...rest, columns: new Map([...wide, ...rest.columns]), index: partition.index, state: new Map() };
}
