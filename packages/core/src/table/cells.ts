import { DenseVector, SparseVector, type Vector } from '../linalg/vector.ts';
import type { Column } from './column.ts';

/** One value of a table. `null` is a missing cell. */
export type Cell = number | string | boolean | Date | Vector | string[] | null;

/** One row, by column name. Its cells are typed loosely so that callers need no casts. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Row = Record<string, any>;

/** One cell as a JavaScript value. A vector is a copy. */
export function cellAt(column: Column, row: number): Cell {
  switch (column.type) {
    case 'string':
      return column.codes[row] < 0 ? null : column.dictionary[column.codes[row]];
    case 'words':
      return Array.from(
        column.codes.subarray(column.offsets[row], column.offsets[row + 1]),
        (code) => column.dictionary[code],
      );
    case 'vector': {
      if (column.layout === 'dense')
        return new DenseVector(column.values.slice(row * column.size, (row + 1) * column.size));
      const [from, to] = [column.offsets[row], column.offsets[row + 1]];
      return new SparseVector(column.size, column.indices.slice(from, to), column.values.slice(from, to));
    }
    default: {
      const value = column.values[row];
      if (Number.isNaN(value)) return null;
      return column.type === 'number' ? value : column.type === 'boolean' ? value !== 0 : new Date(value);
    }
  }
}

/** Sets a row's cell, also for a column named `__proto__`. */
export function setCell(row: Row, name: string, value: unknown): void {
  if (name !== '__proto__') row[name] = value;
  else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
}
