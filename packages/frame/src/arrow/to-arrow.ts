import { loadArrow } from '#arrow';
import type { Column, NumericColumn, SparseColumn, Table } from '@kindling-ml/core';
import type { Data, Float64, Table as ArrowTable, Utf8 } from 'apache-arrow';

/** The field metadata key that holds a column's categories and feature names, as JSON. */
export const METADATA_KEY = 'kindling';
/** The field metadata key that holds a sparse column's vector length, so that it is known without rows. */
export const SIZE_KEY = 'kindling.size';

function bitmap(length: number, isSet: (row: number) => boolean): { bits: Uint8Array; unset: number } {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  let unset = 0;
  for (let row = 0; row < length; row++) {
    if (isSet(row)) bits[row >>> 3] |= 1 << (row & 7);
    else unset += 1;
  }
  return { bits, unset };
}

function validity(
  length: number,
  isValid: (row: number) => boolean,
): { length: number; nullBitmap?: Uint8Array; nullCount: number } {
  const { bits, unset } = bitmap(length, isValid);
  return { length, nullBitmap: unset > 0 ? bits : undefined, nullCount: unset };
}

function floats(values: Float64Array): Data {
  const arrow = loadArrow();
  return arrow.makeData({ type: new arrow.Float64(), length: values.length, data: values });
}

function integers(values: Int32Array): Data {
  const arrow = loadArrow();
  return arrow.makeData({ type: new arrow.Int32(), length: values.length, data: values });
}

function list(offsets: Int32Array, child: Data): Data {
  const arrow = loadArrow();
  const type = new arrow.List(new arrow.Field('item', child.type, true));
  return arrow.makeData({ type, length: offsets.length - 1, valueOffsets: offsets, child });
}

/** apache-arrow's builders would do this with `eval`, which a page's content security policy may forbid. */
function utf8(words: readonly string[]): Data<Utf8> {
  const arrow = loadArrow();
  const encoder = new TextEncoder();
  // A call of the encoder costs as much as a hundred characters, and ASCII needs none.
  const encoded = words.map((word) => (/[\x80-\uffff]/.test(word) ? encoder.encode(word) : word));
  const valueOffsets = new Int32Array(words.length + 1);
  encoded.forEach(({ length }, i) => (valueOffsets[i + 1] = valueOffsets[i] + length));
  const data = new Uint8Array(valueOffsets[words.length]);
  encoded.forEach((word, i) => {
    if (typeof word !== 'string') data.set(word, valueOffsets[i]);
    else for (let k = 0; k < word.length; k++) data[valueOffsets[i] + k] = word.charCodeAt(k);
  });
  return arrow.makeData({ type: new arrow.Utf8(), length: words.length, valueOffsets, data });
}

function text(codes: Int32Array, words: readonly string[]): Data {
  const arrow = loadArrow();
  // Other Arrow readers expect each word once.
  const distinct = [...new Set(words)];
  const codeOf = distinct.length < words.length && new Map(distinct.map((word, code) => [word, code]));
  const data = codeOf ? codes.map((code) => codeOf.get(words[code]) ?? -1) : codes;
  const dictionary = arrow.makeVector(utf8(distinct));
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  return arrow.makeData({ type, ...validity(codes.length, (row) => codes[row] >= 0), data, dictionary });
}

function numeric({ type, values }: NumericColumn): Data {
  const arrow = loadArrow();
  const present = validity(values.length, (row) => !Number.isNaN(values[row]));
  if (type === 'number') return arrow.makeData({ type: new arrow.Float64(), ...present, data: values });
  if (type === 'boolean') {
    return arrow.makeData({
      type: new arrow.Bool(),
      ...present,
      data: bitmap(values.length, (row) => values[row] === 1).bits,
    });
  }
  const data = new BigInt64Array(values.length);
  for (let row = 0; row < data.length; row++) data[row] = BigInt(Math.round(values[row] || 0));
  return arrow.makeData({ type: new arrow.TimestampMillisecond('UTC'), ...present, data });
}

function sparse({ size, offsets, indices, values }: SparseColumn): Data {
  const arrow = loadArrow();
  const length = offsets.length - 1;
  const children = [
    integers(new Int32Array(length).fill(size)),
    list(offsets, integers(indices)),
    list(offsets.slice(), floats(values)),
  ];
  const fields = ['size', 'indices', 'values'].map(
    (name, i) => new arrow.Field(name, children[i].type, true),
  );
  return arrow.makeData({ type: new arrow.Struct(fields), length, children });
}

function dataOf(column: Column, length: number): Data {
  if (column.type === 'string') return text(column.codes, column.dictionary);
  if (column.type === 'words') return list(column.offsets, text(column.codes, column.dictionary));
  if (column.type !== 'vector') return numeric(column);
  if (column.layout === 'sparse') return sparse(column);
  const arrow = loadArrow();
  const type = new arrow.FixedSizeList(column.size, new arrow.Field('item', new arrow.Float64(), true));
  return arrow.makeData({ type, length, child: floats(column.values) as Data<Float64> });
}

/**
 * apache-arrow's writer joins neighbouring views of one buffer even where they overlap, which corrupts the
 * file. So no buffer is handed to it twice.
 */
function withOwnBuffers(column: Column, seen: Set<ArrayBufferLike>): Column {
  const members = Object.entries(column).map(([key, member]) => {
    if (!ArrayBuffer.isView(member)) return [key, member];
    const isRepeated = seen.has(member.buffer);
    seen.add(member.buffer);
    return [key, isRepeated ? (member as Float64Array).slice() : member];
  });
  return Object.fromEntries(members);
}

/** An Arrow table of one batch, which shares the columns' numbers without a copy. */
export function toArrow(table: Table): ArrowTable {
  const arrow = loadArrow();
  const seen = new Set<ArrayBufferLike>();
  const children = Array.from(table.columns.values(), (column) =>
    dataOf(withOwnBuffers(column, seen), table.numRows),
  );
  const fields = Array.from(table.columns, ([name, column], i) => {
    const metadata = new Map<string, string>();
    if (column.metadata) metadata.set(METADATA_KEY, JSON.stringify(column.metadata));
    if ('indices' in column) metadata.set(SIZE_KEY, String(column.size));
    return new arrow.Field(name, children[i].type, true, metadata);
  });
  const schema = new arrow.Schema(fields);
  const rows = arrow.makeData({ type: new arrow.Struct(fields), length: table.numRows, children });
  return new arrow.Table(schema, [new arrow.RecordBatch(schema, rows)]);
}
