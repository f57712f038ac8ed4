import type { Column, Table } from '@kindling-ml/core';
import {
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type AsyncBuffer,
  type ColumnData,
  type FileMetaData,
  type SchemaElement,
} from 'hyparquet';
import { seekable } from '../bytes/gather.ts';
import { bytesAt, type Input } from '../bytes/input.ts';
import { ColumnJoiner } from '../columns/joiner.ts';
import { columnOfValues } from '../columns/nested.ts';
import { checkColumnCount } from '../columns/selection.ts';
import { damaged } from '../errors.ts';
import { requireMemory } from '../memory.ts';
import type { Opened } from '../opened.ts';
import { openTyped } from '../records/cast.ts';
import { CODECS } from './codecs.ts';
import { readDirectly } from './direct/column.ts';
import { sourceOf } from './direct/leaf.ts';
import { NOTES_KEY, withNotes } from './metadata.ts';
import { checkChunkSize, checkFooterSize } from './size.ts';

/** With no value to go by, a column's type comes from the schema. */
function blankColumn(
  { type, converted_type: converted, logical_type: logical }: SchemaElement,
  values: Float64Array,
): Column {
  if (type === 'BYTE_ARRAY' && converted !== 'DECIMAL')
    return { type: 'string', codes: new Int32Array(values.length).fill(-1), dictionary: [] };
  const isDate = /DATE|TIMESTAMP/.test(`${type === 'INT96' ? 'DATE' : converted} ${logical?.type}`);
  return { type: type === 'BOOLEAN' ? 'boolean' : isDate ? 'date' : 'number', values };
}

/** Reads one row group at a time, since the library makes an object of every cell. */
async function readByLibrary(
  file: AsyncBuffer,
  metadata: FileMetaData,
  element: SchemaElement,
): Promise<Column> {
  const { name } = element;
  const numRows = Number(metadata.num_rows);
  const joiner = new ColumnJoiner(name);
  let firstRow = 0;
  for (const group of metadata.row_groups) {
    checkChunkSize(group, name);
    const chunks: ColumnData[] = [];
    const rowEnd = firstRow + Number(group.num_rows);
    const range = { columns: [name], rowStart: firstRow, rowEnd };
    if (rowEnd > firstRow)
      await parquetRead({
        file,
        metadata,
        compressors: CODECS,
        ...range,
        onChunk: (chunk) => chunks.push(chunk),
      });
    for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart)) {
      const part = columnOfValues(name, columnData, firstRow);
      joiner.append(part, columnData.length, (firstRow += columnData.length) / numRows);
    }
    if (firstRow !== rowEnd) throw new RangeError('a row group has the wrong number of rows');
  }
  if (firstRow !== numRows) throw new RangeError('rows are missing');
  const column = joiner.finish();
  return column.type === 'number' && column.values.every(Number.isNaN)
    ? blankColumn(element, column.values)
    : column;
}

async function open(input: Input): Promise<Opened> {
  const bytes = await seekable(input);
  const file: AsyncBuffer = {
    byteLength: bytes.size,
    slice: async (start, end = bytes.size) => (await bytesAt(bytes, start, end - start)).buffer,
  };
  await checkFooterSize(bytes);
  const metadata = await parquetMetadataAsync(file);
  const fields = parquetSchema(metadata).children;
  checkColumnCount(fields.length);
  const notes = metadata.key_value_metadata?.find(({ key }) => key === NOTES_KEY)?.value;
  async function load(indices: readonly number[]): Promise<Table> {
    requireMemory(Number(metadata.num_rows) * indices.length * Int32Array.BYTES_PER_ELEMENT);
    const columns = new Map<string, Column>();
    const source = sourceOf(bytes, metadata);
    for (const index of indices) {
      const { element } = fields[index];
      const column =
        (await readDirectly(source, fields[index])) ?? (await readByLibrary(file, metadata, element));
      columns.set(element.name, withNotes(element.name, column, notes));
    }
    return { numRows: Number(metadata.num_rows), firstRow: 0, columns };
  }
  const names = fields.map(({ element }) => element.name);
  return openTyped(names, (indices) => load(indices).catch(refuse));
}

function refuse(cause: unknown): Promise<never> {
  return Promise.reject(damaged('Parquet', cause));
}

export function openParquet(input: Input): Promise<Opened> {
  return open(input).catch(refuse);
}
