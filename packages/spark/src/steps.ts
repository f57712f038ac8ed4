import {
  KindlingError,
  modelFromJSON,
  randomAt,
  requireColumn,
  type Column,
  type ModelJSON,
  type Table,
} from '@kindling-ml/core';
import { filterRows } from '@kindling-ml/core/internal';

/** One change in a dataset's plan, as plain data that an executor can carry out. */
export type Step =
  | { readonly kind: 'stage'; readonly json: ModelJSON }
  | { readonly kind: 'select' | 'complete'; readonly names: readonly string[] }
  | { readonly kind: 'rename'; readonly names: readonly string[] }
  | { readonly kind: 'draw'; readonly seed: number; readonly from: number; readonly to: number };

function isPresent(column: Column, row: number): boolean {
  if (column.type === 'string') return column.codes[row] >= 0;
  return column.type === 'vector' || column.type === 'words' || !Number.isNaN(column.values[row]);
}

function applyStage(json: ModelJSON, table: Table): Table {
  try {
    return modelFromJSON(json).transformTable(table);
  } catch (error) {
    if (!(error instanceof KindlingError) || error.code !== 'UNKNOWN_ALGORITHM') throw error;
    const name = /"[^"]*"/.exec(error.message)?.[0] ?? json.algorithm;
    throw new KindlingError(
      'UNSUPPORTED',
      `The stage ${name} cannot be applied on Spark, whose executors have only Kindling's own stages. Apply it to a DataFrame, or do its work in cluster.sql.`,
    );
  }
}

export function applyStep(step: Step, table: Table): Table {
  if (step.kind === 'stage') return applyStage(step.json, table);
  if (step.kind === 'draw') {
    return filterRows(table, (row) => {
      const draw = randomAt(step.seed, table.firstRow + row);
      return draw >= step.from && draw < step.to;
    });
  }
  if (step.kind === 'rename')
    return {
      ...table,
      columns: new Map([...table.columns.values()].map((column, i) => [step.names[i], column])),
    };
  const columns = step.names.map((name) => requireColumn(table, name));
  if (step.kind === 'select')
    return { ...table, columns: new Map(step.names.map((name, i) => [name, columns[i]])) };
  return filterRows(table, (row) => columns.every((column) => isPresent(column, row)));
}
