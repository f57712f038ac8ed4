import type { Column } from '@kindling-ml/core';

/** Whether a column holds only missing cells. Nothing shows such a column's type, so it arrives as numbers. */
export function isAllMissing(column: Column): boolean {
  return column.type === 'number' && column.values.every(Number.isNaN);
}
