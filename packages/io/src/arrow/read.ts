import { KindlingError, type Column, type Table } from '@kindling-ml/core';
import { quote, sliceColumn } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import * as arrow from 'apache-arrow';
import { seekable } from '../bytes/gather.ts';
import type { Input, Seekable } from '../bytes/input.ts';
import { ColumnJoiner } from '../columns/joiner.ts';
import { withRowsFrom } from '../columns/nested.ts';
import { distinctNames } from '../columns/selection.ts';
import { damaged } from '../errors.ts';
import { MOST_ENTRIES } from '../limits.ts';
import { requireMemory } from '../memory.ts';
import type { Opened } from '../opened.ts';
import { openTyped } from '../records/cast.ts';
import { loadPiece, piecesOf, type Piece } from './buffers.ts';
import { contentsOf, type Contents, type StoredBatch } from './messages.ts';
import { readVerbatim } from './verbatim.ts';

const { DataType } = arrow;

/** Rows are converted this many at a time, since each cell is briefly an object. */
const CONVERTED_ROWS = 65_536;
/** Long rows go fewer at a time, since each step leaves several copies of them to be collected. */
const CONVERTED_BYTES = 2 ** 20;

function columnOf(field: arrow.Field, data: arrow.Data): Column {
  const schema = new arrow.Schema([field]);
  const rows = arrow.makeData({ type: new arrow.Struct([field]), length: data.length, children: [data] });
  const frame = DataFrame.fromArrow(new arrow.Table(schema, [new arrow.RecordBatch(schema, rows)]));
  return frame.table.columns.get(field.name) as Column;
}

/** The column with no rows, which has its type and metadata. */
function emptyColumn(field: arrow.Field): Column {
  return DataFrame.fromArrow(new arrow.Table(new arrow.Schema([field]))).table.columns.get(
    field.name,
  ) as Column;
}

/** A field's metadata is checked against its column's size, so it comes by way of the first row. */
function withMetadata(field: arrow.Field, column: Column): Column {
  if (field.metadata.size === 0) return column;
  const table = { numRows: 1, firstRow: 0, columns: new Map([[field.name, sliceColumn(column, 0, 1)]]) };
  const [data] = new DataFrame(table).toArrow().batches[0].data.children;
  const first = withRowsFrom(0, field.name, () => columnOf(field.clone({ type: data.type }), data));
  return { ...first, ...column };
}

function dictionaryIds(type: arrow.DataType): number[] {
  return DataType.isDictionary(type)
    ? [type.id]
    : (type.children ?? []).flatMap((child) => dictionaryIds(child.type));
}

async function readConverted(
  file: Seekable,
  { schema, batches }: Contents,
  field: arrow.Field,
  pieces: ReadonlyMap<StoredBatch, Piece>,
  numRows: number,
): Promise<Column> {
  if (numRows === 0) return emptyColumn(field);
  const joiner = new ColumnJoiner(field.name);
  const ids = dictionaryIds(field.type);
  const dictionaries = new Map<number, arrow.Vector>();
  let firstRow = 0;
  for (const batch of batches) {
    if (batch.dictionary) {
      const { id, isDelta } = batch.dictionary;
      if (!ids.includes(id)) continue;
      const [piece] = piecesOf(batch, [schema.dictionaries.get(id) as arrow.DataType]);
      const words = new arrow.Vector([await loadPiece(file, piece, dictionaries)]);
      dictionaries.set(id, ((isDelta && dictionaries.get(id)?.concat(words)) || words).memoize());
      continue;
    }
    const data = await loadPiece(file, pieces.get(batch) as Piece, dictionaries);
    const step = Math.min(CONVERTED_ROWS, Math.ceil((data.length * CONVERTED_BYTES) / (data.byteLength + 1)));
    for (let start = 0; start < data.length; start += step) {
      const count = Math.min(step, data.length - start);
      const part = withRowsFrom(firstRow, field.name, () => columnOf(field, data.slice(start, count)));
      joiner.append(part, count, (firstRow += count) / numRows);
    }
  }
  return joiner.finish();
}

async function readColumns(
  file: Seekable,
  contents: Contents,
  names: readonly string[],
  indices: readonly number[],
): Promise<Table> {
  const { fields } = contents.schema;
  const types = fields.map((field) => field.type);
  const batches = contents.batches.filter((batch) => !batch.dictionary);
  const numRows = batches.reduce((sum, batch) => sum + batch.header.length, 0);
  if (numRows > MOST_ENTRIES)
    throw new KindlingError(
      'TOO_LARGE',
      `There are ${quote(numRows)} rows, and the limit is ${MOST_ENTRIES}. Split the file.`,
    );
  requireMemory(numRows * indices.length * Int32Array.BYTES_PER_ELEMENT);
  const divided = batches.map((batch) => piecesOf(batch, types));
  const columns = new Map<string, Column>();
  for (const index of indices) {
    const field = fields[index].clone({ name: names[index] });
    const pieces = divided.map((all) => all[index]);
    const verbatim = await readVerbatim(file, pieces, numRows);
    const column = verbatim
      ? withMetadata(field, verbatim)
      : readConverted(file, contents, field, new Map(pieces.map((piece) => [piece.batch, piece])), numRows);
    columns.set(field.name, await column);
  }
  return { numRows, firstRow: 0, columns };
}

/** Opens Arrow's file format (Feather) or its stream format. */
export async function openArrow(input: Input): Promise<Opened> {
  const refuse = (cause: unknown): Promise<never> => Promise.reject(damaged('Arrow', cause));
  const file = await seekable(input);
  const contents = await contentsOf(file).catch(refuse);
  const names = distinctNames(contents.schema.fields.map((field) => field.name));
  return openTyped(names, (indices) => readColumns(file, contents, names, indices).catch(refuse));
}
