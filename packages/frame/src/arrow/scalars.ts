import { loadArrow } from '#arrow';
import type { NumericColumn, StringColumn } from '@kindling-ml/core';
import { columnFromCells } from '@kindling-ml/core/internal';
import type { Data, DataType } from 'apache-arrow';
import { usualNumbers } from './numbers.ts';
import { textColumn } from './texts.ts';

type ScalarColumn = NumericColumn | StringColumn;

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
  const { DataType: Types, Vector, util } = loadArrow();
  const type: DataType = Types.isDictionary(storedType) ? storedType.dictionary : storedType;
  const columnType = columnTypeOf(type);
  if (columnType === undefined) return undefined;
  if (columnType === 'string') return textColumn(chunks);
  const values = usualNumbers(storedType, chunks);
  if (values) return { type: columnType, values };
  let cells: unknown[] = chunks.length > 0 ? Array.from(new Vector(chunks)) : [];
  if (Types.isDecimal(type))
    cells = cells.map(
      (digits) => digits && Number(`${String(util.BN.decimal(digits as Uint32Array))}e${-type.scale}`),
    );
  // Ids beyond 2^53 keep their digits as text.
  if (cells.some((cell) => typeof cell === 'bigint' && !Number.isSafeInteger(Number(cell))))
    cells = cells.map((cell) => cell?.toString());
  const column = columnFromCells(name, cells) as ScalarColumn;
  return column.type === 'string' ? column : { ...column, type: columnType };
}
