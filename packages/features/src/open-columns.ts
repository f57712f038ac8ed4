import type { Dataset, FitContext, Partitions } from '@kindling-ml/core';
import source from './tasks.ts?bundle';

/** Opens columns for this package's tasks, most of which are one plain pass. */
export function openColumns(
  context: FitContext,
  data: Dataset,
  columns: readonly string[],
  costPerValue: number = 3,
): Promise<Partitions> {
  return context.open(data, { columns, tasks: { source }, costPerValue });
}
