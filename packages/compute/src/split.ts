import { KindlingError, requireColumn, type Dataset, type Table } from '@kindling-ml/core';
import { buffersOf, quote } from '@kindling-ml/core/internal';

/** Leaves a partition's state, such as bins or sorted keys, room in one WebAssembly memory. */
const MOST_PARTITION_BYTES = 2 ** 29;

export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** The named columns of a dataset that this process holds. */
export function localTable(data: Dataset, names: readonly string[], engine: string): Table {
  const { table } = data;
  if (!table) {
    throw new KindlingError(
      'UNSUPPORTED',
      `The ${engine} engine needs rows in this process, but these live on the ${data.engine.name} engine. Leave out the engine option.`,
    );
  }
  return { ...table, columns: new Map(names.map((name) => [name, requireColumn(table, name)])) };
}

export function tableBuffers(table: Table): (Float64Array | Int32Array)[] {
  return [...table.columns.values()].flatMap(buffersOf);
}

/** Equal runs of rows: a multiple of `ways` where there are enough rows, and never an empty one beside others. */
export function splitRows(table: Table, ways: number): RowRange[] {
  const bytes = tableBuffers(table).reduce((sum, buffer) => sum + buffer.byteLength, 0);
  const wanted = ways * Math.max(1, Math.ceil(bytes / ways / MOST_PARTITION_BYTES));
  const count = Math.max(1, Math.min(wanted, table.numRows));
  const edge = (index: number): number => Math.floor((index * table.numRows) / count);
  return Array.from({ length: count }, (_, index) => ({ start: edge(index), end: edge(index + 1) }));
}

/** An engine's one option: a count from 1 to `most`. */
export function countOption(engine: string, options: object, name: string, most: number): number | undefined {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_ARGUMENT', `${engine}() ${fault}.`);
  };
  if (typeof options !== 'object' || options === null) refuse(`takes an object such as { ${name}: 2 }`);
  const { [name]: count, ...rest } = options as Record<string, number | undefined>;
  for (const stray of Object.keys(rest)) refuse(`has no option ${quote(stray)}; its one option is ${name}`);
  if (count === undefined || (Number.isInteger(count) && count >= 1 && count <= most)) return count;
  return refuse(`needs ${name} to be a whole number from 1 to ${most}, but it is ${quote(count)}`);
}

export function closedError(): KindlingError {
  return new KindlingError('INVALID_ARGUMENT', 'These partitions have been closed. Open the data again.');
}
