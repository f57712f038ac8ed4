import type { Column, Table } from '@kindling-ml/core';
import { columnFromCells } from '@kindling-ml/core/internal';

const STATISTICS = ['type', 'count', 'missing', 'distinct', 'mean', 'stddev', 'min', 'max'] as const;

type Statistics = Partial<Record<(typeof STATISTICS)[number], number | string>>;

function numberStatistics(values: Float64Array): Statistics {
  let [count, mean, squares, min, max] = [0, 0, 0, Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) continue;
    // Welford's update, which keeps its accuracy when the mean is large.
    const step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  if (count === 0) return { count };
  const isFinite = Number.isFinite(min) && Number.isFinite(max);
  return { count, mean: isFinite ? mean : min + max, stddev: Math.sqrt(squares / (count - 1)), min, max };
}

function statisticsOf(column: Column, numRows: number): Statistics {
  if (column.type === 'vector' || column.type === 'words') return { count: numRows };
  if (column.type !== 'string') return numberStatistics(column.values);
  const uses = new Int32Array(column.dictionary.length + 1);
  for (let row = 0; row < numRows; row++) uses[column.codes[row] + 1]++;
  const used = column.dictionary.filter((_, code) => uses[code + 1] > 0);
  return { count: numRows - uses[0], distinct: new Set(used).size };
}

/** One row of statistics for each column. */
export function describeTable(table: Table): Table {
  const rows = Array.from(table.columns.values(), (column): Statistics => {
    const statistics = statisticsOf(column, table.numRows);
    return { ...statistics, type: column.type, missing: table.numRows - Number(statistics.count) };
  });
  const columns = new Map([['column', columnFromCells('column', [...table.columns.keys()])]]);
  for (const name of STATISTICS)
    columns.set(
      name,
      columnFromCells(
        name,
        rows.map((row) => row[name]),
      ),
    );
  return { numRows: rows.length, firstRow: 0, columns };
}
