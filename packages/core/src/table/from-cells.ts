import { KindlingError } from '../errors.ts';
import { isVectorLike, toVector, type Vector, type VectorLike } from '../linalg/vector.ts';
import { quote } from '../text.ts';
import { allocate } from './allocate.ts';
import type { Column, NumericColumn, StringColumn, VectorColumn, WordsColumn } from './column.ts';

export function nullAmongWords(name: string, row: number): KindlingError {
  return new KindlingError(
    'INVALID_VALUE',
    `Column ${quote(name)} has a null among the words of row ${row + 1}. Remove it from the list.`,
  );
}

function areWordsWithGaps(list: readonly unknown[]): boolean {
  return (
    list.every((item) => typeof item === 'string' || item === null || item === undefined) &&
    list.some((item) => typeof item === 'string')
  );
}

/** The column type that a value belongs in; undefined for a value that fits any, such as a missing one. */
function typeOf(name: string, value: unknown, row: number): Column['type'] | undefined {
  if (value === null || value === undefined || Number.isNaN(value)) return undefined;
  if (typeof value === 'number') return 'number';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (value instanceof Date) return 'date';
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return 'number';
  if (Array.isArray(value) && value.length === 0) return undefined;
  if (Array.isArray(value) && value.every((word) => typeof word === 'string')) return 'words';
  if (Array.isArray(value) && areWordsWithGaps(value)) throw nullAmongWords(name, row);
  if (isVectorLike(value)) return 'vector';
  const advice =
    typeof value === 'bigint'
      ? 'It is too large to be exact as a number: give it as text.'
      : 'A cell is a number, text, a boolean, a date, a vector or a list of words.';
  throw new KindlingError(
    'INVALID_VALUE',
    `Column ${quote(name)} has ${quote(value)} in row ${row + 1}. ${advice}`,
  );
}

function commonType(name: string, cells: ArrayLike<unknown>): Column['type'] {
  let common: Column['type'] | undefined;
  let witness = 0;
  let emptyList = -1;
  const mixed = (row: number, other: number): KindlingError =>
    new KindlingError(
      'COLUMN_TYPE',
      `Column ${quote(name)} has ${quote(cells[row])} in row ${row + 1}, but ${quote(cells[other])} in row ${other + 1}. Give every cell the same type, with null for a missing one.`,
    );
  for (let row = 0; row < cells.length; row++) {
    const type = typeOf(name, cells[row], row);
    if (type === undefined && Array.isArray(cells[row])) emptyList = row;
    if (type === undefined || type === common) continue;
    if (common !== undefined) throw mixed(row, witness);
    [common, witness] = [type, row];
  }
  if (emptyList >= 0 && common !== undefined && common !== 'words' && common !== 'vector')
    throw mixed(emptyList, witness);
  return common ?? (emptyList >= 0 ? 'words' : 'number');
}

function numericColumn(type: NumericColumn['type'], cells: ArrayLike<unknown>): NumericColumn {
  const values = allocate(Float64Array, cells.length);
  if (ArrayBuffer.isView(cells) && typeof cells[0] === 'number') values.set(cells as ArrayLike<number>);
  else for (let row = 0; row < values.length; row++) values[row] = Number(cells[row] ?? NaN);
  return { type, values };
}

function stringColumn(cells: ArrayLike<unknown>): StringColumn {
  const known = new Map<string, number>();
  const codes = allocate(Int32Array, cells.length);
  for (let row = 0; row < codes.length; row++) {
    const word = cells[row];
    const code = typeof word === 'string' ? known.get(word) : -1;
    codes[row] = code ?? known.set(word as string, known.size).size - 1;
  }
  return { type: 'string', codes, dictionary: [...known.keys()] };
}

function wordsColumn(cells: ArrayLike<unknown>): WordsColumn {
  const lists = Array.from(cells, (cell) => (Array.isArray(cell) ? (cell as string[]) : []));
  const offsets = allocate(Int32Array, lists.length + 1);
  lists.forEach((words, row) => (offsets[row + 1] = offsets[row] + words.length));
  return { ...stringColumn(lists.flat()), type: 'words', offsets };
}

function vectorAt(name: string, cells: ArrayLike<unknown>, row: number, size?: number): Vector {
  const where = (): string => `Column ${quote(name)}, row ${row + 1}`;
  let vector: Vector;
  try {
    vector = toVector(cells[row] as VectorLike);
  } catch (cause) {
    throw new KindlingError('INVALID_FEATURE', `${where()}: ${(cause as Error).message}`, { cause });
  }
  if (size === undefined || vector.size === size) return vector;
  throw new KindlingError(
    'VECTOR_LENGTH',
    `${where()} has a vector of length ${vector.size}, but row 1 has length ${size}. Every vector in a column must be equally long.`,
  );
}

function vectorColumn(name: string, cells: ArrayLike<unknown>): VectorColumn {
  const { size } = vectorAt(name, cells, 0);
  if (!Array.prototype.some.call(cells, (cell: unknown) => isVectorLike(cell) && 'indices' in cell)) {
    const values = allocate(Float64Array, cells.length * size);
    for (let row = 0; row < cells.length; row++)
      values.set(vectorAt(name, cells, row, size).values, row * size);
    return { type: 'vector', layout: 'dense', size, values };
  }
  const vectors = Array.from(cells, (_, row) => vectorAt(name, cells, row, size));
  const offsets = allocate(Int32Array, vectors.length + 1);
  vectors.forEach((vector, row) => (offsets[row + 1] = offsets[row] + vector.values.length));
  const indices = allocate(Int32Array, offsets[vectors.length]);
  const values = allocate(Float64Array, indices.length);
  vectors.forEach((vector, row) => {
    indices.set('indices' in vector ? vector.indices : Array.from(vector.values.keys()), offsets[row]);
    values.set(vector.values, offsets[row]);
  });
  return { type: 'vector', layout: 'sparse', size, offsets, indices, values };
}

/** A column of one row, without the cost of finding a common type. */
export function columnFromCell(name: string, cell: unknown): Column {
  if (typeof cell === 'string') return { type: 'string', codes: new Int32Array(1), dictionary: [cell] };
  if (typeof cell !== 'number') return columnFromCells(name, [cell]);
  const values = new Float64Array(1);
  values[0] = cell;
  return { type: 'number', values };
}

/** A column from a copy of JavaScript values, which must agree on their type. `name` is for errors. */
export function columnFromCells(name: string, cells: ArrayLike<unknown>): Column {
  const type = ArrayBuffer.isView(cells) && typeof cells[0] === 'number' ? 'number' : commonType(name, cells);
  if (type === 'string') return stringColumn(cells);
  if (type === 'words') return wordsColumn(cells);
  return type === 'vector' ? vectorColumn(name, cells) : numericColumn(type, cells);
}
