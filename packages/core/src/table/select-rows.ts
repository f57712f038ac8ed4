import { allocate } from './allocate.ts';
import type { Column, Table } from './column.ts';

function rebased(offsets: Int32Array, start: number, end: number): Int32Array {
  const base = offsets[start];
  const range = offsets.subarray(start, end + 1);
  return base === 0 ? range : range.map((offset) => offset - base);
}

/** Rows `start` to `end` of a column, sharing its memory. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  if ('offsets' in column) {
    const offsets = rebased(column.offsets, start, end);
    const [from, to] = [column.offsets[start], column.offsets[end]];
    return column.type === 'words'
      ? { ...column, offsets, codes: column.codes.subarray(from, to) }
      : {
          ...column,
          offsets,
          indices: column.indices.subarray(from, to),
          values: column.values.subarray(from, to),
        };
  }
  if (column.type === 'string') return { ...column, codes: column.codes.subarray(start, end) };
  const width = column.type === 'vector' ? column.size : 1;
  return { ...column, values: column.values.subarray(start * width, end * width) };
}

/** Copies the entries between each chosen row's offsets, one row after another. */
function gatherRanges(
  source: Float64Array | Int32Array,
  offsets: Int32Array,
  rows: ArrayLike<number>,
  target: Float64Array | Int32Array,
): void {
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let k = offsets[rows[i]], end = offsets[rows[i] + 1]; k < end; k++) target[at++] = source[k];
  }
}

function gatherRows(
  source: Float64Array,
  width: number,
  rows: ArrayLike<number>,
  target: Float64Array,
): void {
  if (width === 1) {
    for (let i = 0; i < rows.length; i++) target[i] = source[rows[i]];
    return;
  }
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let k = rows[i] * width, end = k + width; k < end; k++) target[at++] = source[k];
  }
}

function takeColumn(column: Column, rows: ArrayLike<number>): Column {
  const count = rows.length;
  if ('offsets' in column) {
    const offsets = allocate(Int32Array, count + 1);
    for (let i = 0; i < count; i++)
      offsets[i + 1] = offsets[i] + column.offsets[rows[i] + 1] - column.offsets[rows[i]];
    const positions = allocate(Int32Array, offsets[count]);
    gatherRanges(column.type === 'words' ? column.codes : column.indices, column.offsets, rows, positions);
    if (column.type === 'words') return { ...column, offsets, codes: positions };
    const values = allocate(Float64Array, offsets[count]);
    gatherRanges(column.values, column.offsets, rows, values);
    return { ...column, offsets, indices: positions, values };
  }
  if (column.type === 'string') {
    const codes = allocate(Int32Array, count);
    for (let i = 0; i < count; i++) codes[i] = column.codes[rows[i]];
    return { ...column, codes };
  }
  const width = column.type === 'vector' ? column.size : 1;
  const values = allocate(Float64Array, count * width);
  gatherRows(column.values, width, rows, values);
  return { ...column, values };
}

/** Like {@link takeColumn}, but the copy is made when one of its buffers is first read. */
function takeColumnWhenRead(column: Column, rows: ArrayLike<number>): Column {
  const taken = { ...column };
  const buffers = Object.keys(column).filter((name) => ArrayBuffer.isView(Reflect.get(column, name)));
  let copy: Column | undefined;
  const read = (wanted: string): unknown => {
    copy ??= takeColumn(column, rows);
    // Plain members are quicker than getters, and let go of the source.
    for (const name of buffers) Reflect.defineProperty(taken, name, { value: Reflect.get(copy, name) });
    return Reflect.get(copy, wanted);
  };
  for (const name of buffers) Object.defineProperty(taken, name, { get: () => read(name) });
  return taken;
}

function mapColumns(table: Table, change: (column: Column) => Column): Map<string, Column> {
  return new Map(Array.from(table.columns, ([name, column]) => [name, change(column)]));
}

/** Rows `start` to `end` of a table, sharing its memory. */
export function sliceRows(table: Table, start: number, end: number): Table {
  const columns = mapColumns(table, (column) => sliceColumn(column, start, end));
  return { numRows: end - start, firstRow: table.firstRow + start, columns };
}

/** A copy of the rows at the given positions. */
export function takeRows(table: Table, rows: ArrayLike<number>): Table {
  const columns = mapColumns(table, (column) => takeColumn(column, rows));
  return { numRows: rows.length, firstRow: table.firstRow, columns };
}

function rowsThatPass({ numRows }: Table, keep: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(numRows);
  let count = 0;
  for (let row = 0; row < numRows; row++) if (keep(row)) rows[count++] = row;
  return rows.subarray(0, count);
}

/** The rows that pass a test; the same table if all do. */
export function filterRows(table: Table, keep: (row: number) => boolean): Table {
  const rows = rowsThatPass(table, keep);
  return rows.length === table.numRows ? table : takeRows(table, rows);
}

/** The same, except that a column which nobody reads is never copied. Until then it keeps the whole one alive. */
export function filterRowsWhenRead(table: Table, keep: (row: number) => boolean): Table {
  const rows = rowsThatPass(table, keep);
  if (rows.length === table.numRows) return table;
  const columns = mapColumns(table, (column) => takeColumnWhenRead(column, rows));
  return { numRows: rows.length, firstRow: table.firstRow, columns };
}
