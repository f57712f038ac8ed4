import { automatic } from '@kindling-ml/compute';
import {
  KindlingError,
  requireColumn,
  type Cell,
  type Column,
  type ColumnMetadata,
  type Dataset,
  type Engine,
  type Row,
  type Schema,
  type Table,
  type TableTransform,
} from '@kindling-ml/core';
import { cellAt, columnFromCells, filterRows, quote, schemaOf, sliceRows } from '@kindling-ml/core/internal';
import type { Table as ArrowTable } from 'apache-arrow';
import { fromArrow } from './arrow/from-arrow.ts';
import { toArrow } from './arrow/to-arrow.ts';
import { describeTable } from './describe.ts';
import { formatRows } from './format.ts';
import { splitAtRandom } from './random-split.ts';
import { rowMaker, tableOfRows } from './rows.ts';

/** A column's values: an array or typed array of cells, or buffers that are already laid out. */
export type ColumnInput = ArrayLike<unknown> | Column;

const DEFAULT_ENGINE: Engine = automatic();

function lengthOf(column: Column, fallback: number): number {
  if ('offsets' in column) return column.offsets.length - 1;
  if (column.type === 'string') return column.codes.length;
  if (column.type !== 'vector') return column.values.length;
  return column.size === 0 ? fallback : column.values.length / column.size;
}

function toColumn(name: string, input: ColumnInput): Column {
  if (Array.isArray(input) || ArrayBuffer.isView(input))
    return columnFromCells(name, input as ArrayLike<unknown>);
  if (typeof input === 'object' && input !== null && 'type' in input && typeof input.type === 'string')
    return input;
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `Column ${quote(name)} must be given as an array, but is ${quote(input)}.`,
  );
}

function requireLength(name: string, column: Column, numRows: number): Column {
  const length = lengthOf(column, numRows);
  if (length === numRows) return column;
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `Column ${quote(name)} has ${length} rows, but the others have ${numRows}. Use null for a missing cell.`,
  );
}

/**
 * An immutable table in memory. Its columns are flat buffers in Apache Arrow's layouts, shared between the
 * frames that are derived from one another.
 */
export class DataFrame implements Dataset {
  readonly table: Table;

  /** Wraps columns without a copy or a check. Most callers want `fromRows` or `fromColumns`. */
  constructor(table: Table) {
    this.table = table.firstRow === 0 ? table : { ...table, firstRow: 0 };
  }

  /** From plain objects. A key that a row lacks is a missing cell. */
  static fromRows(rows: Iterable<object>): DataFrame {
    if (typeof rows?.[Symbol.iterator] !== 'function') {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        'fromRows takes an array of objects. For an object of arrays, use fromColumns.',
      );
    }
    return new DataFrame(tableOfRows(Array.from(rows)));
  }

  /** From arrays of equal length, which are copied. A {@link Column} is used as it is, without a copy. */
  static fromColumns(inputs: Readonly<Record<string, ColumnInput>>): DataFrame {
    const columns = new Map(Object.entries(inputs).map(([name, input]) => [name, toColumn(name, input)]));
    const [first] = columns.values();
    const numRows = first ? Math.floor(lengthOf(first, 0)) : 0;
    for (const [name, column] of columns) requireLength(name, column, numRows);
    return new DataFrame({ numRows, firstRow: 0, columns });
  }

  /** From a copy of an apache-arrow table. Lists of numbers become vectors. */
  static fromArrow(table: ArrowTable): DataFrame {
    return new DataFrame(fromArrow(table));
  }

  get numRows(): number {
    return this.table.numRows;
  }

  get schema(): Schema {
    return schemaOf(this.table);
  }

  /** The names of the columns, in order. */
  get columns(): string[] {
    return [...this.table.columns.keys()];
  }

  get engine(): Engine {
    return DEFAULT_ENGINE;
  }

  /**
   * A copy of one column. Numbers come as a Float64Array, with NaN for a missing cell; everything else as
   * an array, with null. `Values` names the type that you expect.
   */
  column<Values extends Float64Array | Cell[] = Float64Array | Cell[]>(name: string): Values {
    const column = requireColumn(this.table, name);
    if (column.type === 'number') return column.values.slice() as Values;
    return Array.from({ length: this.numRows }, (_, row) => cellAt(column, row)) as Values;
  }

  /** Every row as a plain object. A missing cell is null. */
  toRows(): Row[] {
    return this.#mapRows((row) => row);
  }

  /** An apache-arrow table that shares this frame's numbers. */
  toArrow(): ArrowTable {
    return toArrow(this.table);
  }

  /** These columns, in this order. */
  select(...names: (string | readonly string[])[]): DataFrame {
    return this.#withColumns(new Map(names.flat().map((name) => [name, requireColumn(this.table, name)])));
  }

  /** All columns but these. As in Spark, a name that is absent is passed over. */
  drop(...names: (string | readonly string[])[]): DataFrame {
    const dropped = new Set(names.flat());
    return this.#withColumns(new Map([...this.table.columns].filter(([name]) => !dropped.has(name))));
  }

  /** Adds or replaces a column, from its values or from a function of each row. */
  withColumn(
    name: string,
    values: ColumnInput | ((row: Row, index: number) => unknown),
    metadata?: ColumnMetadata,
  ): DataFrame {
    const input = typeof values === 'function' ? this.#mapRows(values) : values;
    const column = requireLength(name, toColumn(name, input), this.numRows);
    return this.#withColumns(
      new Map(this.table.columns).set(name, metadata ? { ...column, metadata } : column),
    );
  }

  /** The rows that pass a test. */
  filter(keep: (row: Row, index: number) => unknown): DataFrame {
    const rowAt = rowMaker(this.table);
    return new DataFrame(filterRows(this.table, (row) => Boolean(keep(rowAt(row), row))));
  }

  /** The rows from `start` up to `end`, counted as `Array.prototype.slice` does. */
  slice(start: number = 0, end: number = this.numRows): DataFrame {
    const clamp = (index: number): number =>
      Math.min(this.numRows, Math.max(0, Math.trunc(index) + (index < 0 ? this.numRows : 0)));
    return new DataFrame(sliceRows(this.table, clamp(start), Math.max(clamp(start), clamp(end))));
  }

  /** Disjoint parts with about the given shares of the rows. The same seed gives the same parts. */
  randomSplit(weights: readonly number[], seed: number = 0): DataFrame[] {
    return splitAtRandom(this.table, weights, seed).map((part) => new DataFrame(part));
  }

  /** One row per column: its type, count, missing cells, distinct words, mean, deviation and range. */
  describe(...names: (string | readonly string[])[]): DataFrame {
    return new DataFrame(describeTable(names.length > 0 ? this.select(...names).table : this.table));
  }

  /** Prints the first rows. */
  show(rows: number = 20): void {
    console.log(this.toString(rows));
  }

  toString(rows: number = 20): string {
    return formatRows(this.table, rows);
  }

  /** What `console.log` shows in Node. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString(10);
  }

  apply(stage: TableTransform): this {
    return new DataFrame(stage.transformTable(this.table)) as this;
  }

  #mapRows<Result>(change: (row: Row, index: number) => Result): Result[] {
    const rowAt = rowMaker(this.table);
    return Array.from({ length: this.numRows }, (_, row) => change(rowAt(row), row));
  }

  #withColumns(columns: ReadonlyMap<string, Column>): DataFrame {
    return new DataFrame({ ...this.table, columns });
  }
}
