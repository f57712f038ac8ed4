import { formatTable } from '@kindling-ml/core/internal';

const MOST_LINES = 20;

/** A table with a line for each of the first few features, and a column for each statistic. */
export function featureTable(
  featureNames: readonly string[] | undefined,
  statistics: Readonly<Record<string, Float64Array>>,
): string {
  const columns = Object.values(statistics);
  const size = columns[0].length;
  const rows = Array.from({ length: Math.min(size, MOST_LINES) }, (_, j) => [
    featureNames?.[j] ?? `feature ${j}`,
    ...columns.map((values) => values[j]),
  ]);
  const rest = size > MOST_LINES ? `\nand ${size - MOST_LINES} more` : '';
  return formatTable(['feature', ...Object.keys(statistics)], rows) + rest;
}
