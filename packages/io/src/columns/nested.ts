import { KindlingError, type Column } from '@kindling-ml/core';
import { columnFromCells, quote } from '@kindling-ml/core/internal';

interface VectorStruct {
  readonly size?: unknown;
  readonly indices?: ArrayLike<number> | null;
  readonly values: ArrayLike<number>;
}

/** Whether an object is a vector as Spark or Kindling writes it: `values`, and `indices` if it is sparse. */
export function isVectorStruct(value: object): value is VectorStruct {
  const { values, indices } = value as VectorStruct;
  return (
    Array.isArray(values) &&
    (Array.isArray(indices) || typeof (value as { type?: unknown }).type === 'number')
  );
}

function plainCell(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) {
    if (value.some((item) => typeof item === 'string')) return value;
    return value.map((item) =>
      item === null || item === undefined ? NaN : typeof item === 'object' ? item : Number(item),
    );
  }
  if (!isVectorStruct(value)) return value;
  const values = plainCell(value.values);
  return value.indices ? { size: Number(value.size), indices: plainCell(value.indices), values } : values;
}

/** Cells that are all numbers, or 64-bit integers that a number holds exactly, or missing. */
function numbersIn(cells: ArrayLike<unknown>): Float64Array | undefined {
  const values = new Float64Array(cells.length);
  for (let row = 0; row < values.length; row++) {
    const cell = cells[row] ?? NaN;
    if (typeof cell === 'number') values[row] = cell;
    else if (typeof cell !== 'bigint' || !Number.isSafeInteger((values[row] = Number(cell))))
      return undefined;
  }
  return values;
}

/** A column from a library's cells, which may be lists or vector structs. They start after `firstRow` rows. */
export function columnOfValues(name: string, cells: ArrayLike<unknown>, firstRow: number): Column {
  if (ArrayBuffer.isView(cells) && typeof cells[0] === 'number') return columnFromCells(name, cells);
  const values = numbersIn(cells);
  if (values) return { type: 'number', values };
  const plain = (Array.isArray(cells) ? cells : Array.from(cells)).map(plainCell);
  // Ids beyond 2^53 keep their digits as text.
  const hasLongIds = plain.some((cell) => typeof cell === 'bigint' && !Number.isSafeInteger(Number(cell)));
  return withRowsFrom(firstRow, name, () =>
    columnFromCells(name, hasLongIds ? plain.map((cell) => cell?.toString()) : plain),
  );
}

/** Makes a part of a column, so that the rows in its errors count from the start of the file. */
export function withRowsFrom(firstRow: number, name: string, make: () => Column): Column {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof KindlingError)) throw error;
    const message = error.message.replace(
      /\brow (\d+)/g,
      (_, row: string) => `row ${firstRow + Number(row)}`,
    );
    throw new KindlingError(error.code, `${message} The columns option can leave ${quote(name)} out.`);
  }
}
