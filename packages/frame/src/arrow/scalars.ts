import { loadArrow } from '#arrow';
import type { NumericColumn, StringColumn } from '@kindling-ml/core';
import { allocate, columnFromCells } from '@kindling-ml/core/internal';
import type { Data, DataType } from 'apache-arrow';

type ScalarColumn = NumericColumn | StringColumn;

/** Numbers whose Arrow buffer can be copied as it is. */
function isPlainNumber(type: DataType): boolean {
  const { DataType: Types, Precision } = loadArrow();
  return (
    (Types.isFloat(type) && type.precision !== Precision.HALF) || (Types.isInt(type) && type.bitWidth < 64)
  );
}

function plainNumbers(chunks: readonly Data[]): NumericColumn {
  const values = allocate(
    Float64Array,
    chunks.reduce((sum, chunk) => sum + chunk.length, 0),
  );
  let at = 0;
  for (const chunk of chunks) {
    values.set((chunk.values as Float64Array).subarray(0, chunk.length), at);
    if (chunk.nullCount > 0)
      for (let i = 0; i < chunk.length; i++) if (!chunk.getValid(i)) values[at + i] = NaN;
    at += chunk.length;
  }
  return { type: 'number', values };
}

function columnTypeOf(type: DataType): ScalarColumn['type'] | undefined {
  const { DataType: Types } = loadArrow();
  const isAny = (...tests: ((type: DataType) => boolean)[]): boolean => tests.some((test) => test(type));
  if (isAny(Types.isUtf8, Types.isLargeUtf8, Types.isUtf8View)) return 'string';
  if (isAny(Types.isDate, Types.isTimestamp)) return 'date';
  if (isAny(Types.isBool)) return 'boolean';
  return isAny(Types.isNull, Types.isInt, Types.isFloat, Types.isDecimal, Types.isTime, Types.isDuration)
    ? 'number'
    : undefined;
}

/** Chunks of single values as one column; undefined if their type is not one of single values. */
export function scalarColumn(
  name: string,
  storedType: DataType,
  chunks: readonly Data[],
): ScalarColumn | undefined {
  if (isPlainNumber(storedType)) return plainNumbers(chunks);
  const { DataType: Types, Vector, util } = loadArrow();
  const type: DataType = Types.isDictionary(storedType) ? storedType.dictionary : storedType;
  const columnType = columnTypeOf(type);
  if (columnType === undefined) return undefined;
  let cells: unknown[] = chunks.length > 0 ? Array.from(new Vector(chunks)) : [];
  if (Types.isDecimal(type))
    cells = cells.map(
      (digits) => digits && Number(`${String(util.BN.decimal(digits as Uint32Array))}e${-type.scale}`),
    );
  // Ids beyond 2^53 keep their digits as text.
  if (cells.some((cell) => typeof cell === 'bigint' && !Number.isSafeInteger(Number(cell))))
    cells = cells.map((cell) => cell?.toString());
  const column = columnFromCells(name, cells) as ScalarColumn;
  if (column.type === 'string') return column;
  // Text with no word in it is still text.
  if (columnType === 'string')
    return { type: 'string', codes: new Int32Array(cells.length).fill(-1), dictionary: [] };
  return { ...column, type: columnType };
}
