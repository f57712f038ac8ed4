import type { Cell, Column, Table } from '@kindling-ml/core';
import { cellAt, sliceRows } from '@kindling-ml/core/internal';

import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { rowsHolding } from '../columns/run-length.ts';
import { NOTES_KEY, writeNotes } from './metadata.ts';

const VALUES_PER_GROUP = 1 << 21;

type Kind = Omit<SchemaElement, 'name'>;

const DOUBLE: Kind = { type: 'DOUBLE' };
const INTEGER: Kind = { type: 'INT32' };
const TEXT: Kind = { type: 'BYTE_ARRAY', converted_type: 'UTF8' };
const SCALARS: Readonly<Record<string, Kind>> = {
  number: DOUBLE,
  string: TEXT,
  boolean: { type: 'BOOLEAN' },
  date: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
};

function listOf(name: string, kind: Kind): SchemaElement[] {
  return [
    { name, repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', repetition_type: 'REQUIRED', ...kind },
  ];
}

function elementsOf(name: string, column: Column): SchemaElement[] {
  if (column.type === 'words') return listOf(name, TEXT);
  if (column.type !== 'vector') return [{ name, repetition_type: 'OPTIONAL', ...SCALARS[column.type] }];
  if (column.layout === 'dense') return listOf(name, DOUBLE);
  return [
    { name, repetition_type: 'OPTIONAL', num_children: 3 },
    { name: 'size', repetition_type: 'OPTIONAL', ...INTEGER },
    ...listOf('indices', INTEGER),
    ...listOf('values', DOUBLE),
  ];
}

/** A plain loop, which is several times quicker than `Array.from`. */
function arrayOf<Item>(length: number, itemAt: (index: number) => Item): Item[] {
  const items = new Array<Item>(length);
  for (let index = 0; index < length; index++) items[index] = itemAt(index);
  return items;
}

function plainCell(cell: Cell): unknown {
  if (cell === null || typeof cell !== 'object' || cell instanceof Date || Array.isArray(cell)) return cell;
  const values = arrayOf(cell.values.length, (k) => cell.values[k]);
  if (!('indices' in cell)) return values;
  return { size: cell.size, indices: arrayOf(values.length, (k) => cell.indices[k]), values };
}

/** The library's dictionaries take it for 0. */
function hasNegativeZero(column: Column): boolean {
  if (column.type !== 'number' && column.type !== 'vector') return false;
  const { values } = column;
  for (let i = 0; i < values.length; i++) if (Object.is(values[i], -0)) return true;
  return false;
}

/** A table as Parquet with Snappy, one row group at a time. */
export async function* parquetBytes(table: Table): AsyncGenerator<Uint8Array> {
  const columns = [...table.columns];
  const schema = [
    { name: 'root', num_children: columns.length },
    ...columns.flatMap(([name, column]) => elementsOf(name, column)),
  ];
  const writer = new ByteWriter();
  const parquet = new ParquetWriter({
    writer,
    schema,
    kvMetadata: [{ key: NOTES_KEY, value: writeNotes(table) }],
  });
  const drain = (): Uint8Array => {
    const bytes = writer.getBytes().slice();
    writer.index = 0;
    return bytes;
  };
  const rowGroupSize = rowsHolding(table, VALUES_PER_GROUP);
  for (let start = 0; start < table.numRows; start += rowGroupSize) {
    const group = sliceRows(table, start, Math.min(table.numRows, start + rowGroupSize));
    const columnData = Array.from(group.columns, ([name, column]) => ({
      name,
      data: arrayOf(group.numRows, (row) => plainCell(cellAt(column, row))),
      encoding: hasNegativeZero(column) ? ('PLAIN' as const) : undefined,
    }));
    await parquet.write({ columnData, rowGroupSize });
    yield drain();
  }
  await parquet.finish();
  yield drain();
}
