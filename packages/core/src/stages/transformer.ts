import type { Dataset, TableTransform } from '../engine.ts';
import { KindlingError } from '../errors.ts';
import type { ParamSpecs } from '../params/param.ts';
import { cellAt, setCell, type Row } from '../table/cells.ts';
import { columnFromCell } from '../table/from-cells.ts';
import type { Column, Table } from '../table/column.ts';
import { quote } from '../text.ts';
import { Stage, type AnyParams } from './stage.ts';

/** Refuses what is not a dataset, such as an array of rows or a promise that was not awaited. */
export function requireDataset(data: unknown, caller: string): void {
  if (typeof data === 'object' && data !== null && 'schema' in data && 'engine' in data) return;
  const advice =
    data instanceof Promise
      ? 'It got a promise: await it first.'
      : 'Make one with DataFrame.fromRows, or read a file.';
  throw new KindlingError('INVALID_ARGUMENT', `${caller} takes a DataFrame. ${advice}`);
}

/** Refuses what is not an object of cells. */
export function requireRow(row: unknown): void {
  if (typeof row === 'object' && row !== null && !Array.isArray(row) && !ArrayBuffer.isView(row)) return;
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `predictRow takes an object of column values, but got ${quote(row)}.`,
  );
}

/** A stage that adds columns to data. A subclass names its columns and implements `transformTable`. */
export abstract class Transformer<Specs extends ParamSpecs = AnyParams>
  extends Stage<Specs>
  implements TableTransform
{
  /** The columns that it reads. */
  abstract get inputColumns(): readonly string[];

  /** The columns that it adds. */
  abstract get outputColumns(): readonly string[];

  /** Transforms one run of rows, which may be empty. Users call `transform`. */
  abstract transformTable(table: Table): Table;

  /** The data with this stage's output columns added. */
  transform<Data extends Dataset>(data: Data): Data {
    requireDataset(data, `${this.algorithm}.transform`);
    return data.apply(this);
  }

  /** The output columns for one row, given as a plain object of input columns. */
  predictRow(row: Row): Row {
    requireRow(row);
    const inputs = new Map<string, Column>();
    for (const name of this.inputColumns) {
      if (Object.hasOwn(row, name)) inputs.set(name, columnFromCell(name, row[name]));
    }
    const table = this.transformTable({ numRows: 1, firstRow: 0, columns: inputs });
    if (table.numRows === 0) {
      throw new KindlingError(
        'INVALID_VALUE',
        'The row has a missing or unseen value, and a stage with handleInvalid "skip" dropped it. Use "keep" to score such rows.',
      );
    }
    const outputs: Row = {};
    for (const [name, column] of table.columns) {
      if (column !== inputs.get(name)) setCell(outputs, name, cellAt(column, 0));
    }
    return outputs;
  }

  /** A few lines for a person to read, in the user's own column names. */
  describe(): string {
    const list = (names: readonly string[]): string => names.map(quote).join(', ');
    return `${this.algorithm}: ${list(this.inputColumns)} -> ${list(this.outputColumns)}`;
  }
}
