import { copyBlock } from '@kindling-ml/compute/internal';
import {
  KindlingError,
  type Column,
  type SparseColumn,
  type StringColumn,
  type WordsColumn,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { MOST_ENTRIES } from '../limits.ts';
import { Dictionary } from './dictionary.ts';
import { GrowingArray } from './growing-array.ts';

function kindOf(column: Column): string {
  return column.type === 'vector'
    ? `${column.layout} vectors of length ${column.size}`
    : `${column.type} cells`;
}

function denseToSparse(size: number, dense: Float64Array, numRows: number): SparseColumn {
  const offsets = new Int32Array(numRows + 1);
  const values = dense.filter((value) => value !== 0);
  const indices = new Int32Array(values.length);
  for (let row = 0, at = 0; row < numRows; row++) {
    for (let j = 0; j < size; j++) if (dense[row * size + j] !== 0) indices[at++] = j;
    offsets[row + 1] = at;
  }
  return { type: 'vector', layout: 'sparse', size, offsets, indices, values };
}

/** The column in the form of `like`, if it is a narrower form of that: blank, short ids, or dense. */
function widen(column: Column, numRows: number, like: Column): Column | undefined {
  if (kindOf(column) === kindOf(like)) return column;
  if (column.type === 'vector') {
    const fits = like.type === 'vector' && like.size === column.size && column.layout === 'dense';
    return fits ? denseToSparse(column.size, column.values, numRows) : undefined;
  }
  if (column.type !== 'number') return undefined;
  if (like.type === 'string') {
    const codes = Int32Array.from(column.values, (value, row) => (Number.isNaN(value) ? -1 : row));
    return { type: 'string', codes, dictionary: Array.from(column.values, String) };
  }
  if (like.type === 'vector' || !column.values.every(Number.isNaN)) return undefined;
  if (like.type !== 'words') return { type: like.type, values: column.values };
  return { type: 'words', offsets: new Int32Array(numRows + 1), codes: new Int32Array(0), dictionary: [] };
}

/** Joins the parts of one column as they arrive, so that each can be dropped at once. */
export class ColumnJoiner {
  readonly #name: string;
  #form: Column | undefined;
  #numRows: number = 0;
  #values: GrowingArray<Float64Array> = new GrowingArray(Float64Array);
  /** Dictionary codes, or sparse indices. */
  #positions: GrowingArray<Int32Array> = new GrowingArray(Int32Array);
  #offsets: GrowingArray<Int32Array> = new GrowingArray(Int32Array);
  readonly #dictionary: Dictionary;

  constructor(name: string) {
    this.#name = name;
    this.#dictionary = new Dictionary(name);
  }

  /** `share` is how much of the whole column has been added with this part, if that is known. */
  append(column: Column, numRows: number, share?: number): void {
    if (this.#numRows === 0) this.#restart(column);
    if (numRows === 0) return;
    const part = widen(column, numRows, this.#form as Column) ?? this.#widenEarlierRows(column);
    if ('offsets' in part) {
      const base = this.#positions.length;
      if (base + part.offsets[numRows] > MOST_ENTRIES)
        throw new KindlingError(
          'TOO_LARGE',
          `Column ${quote(this.#name)} has more than ${MOST_ENTRIES} entries. Split the file.`,
        );
      const offsets = this.#offsets.extend(numRows, share);
      for (let row = 0; row < numRows; row++) offsets[row] = base + part.offsets[row + 1];
    }
    if ('values' in part) copyBlock(this.#values.extend(part.values.length, share), part.values, 0, Infinity);
    if ('indices' in part) this.#positions.extend(part.indices.length, share).set(part.indices);
    if ('codes' in part) this.#recode(part, this.#positions.extend(part.codes.length, share));
    this.#numRows += numRows;
  }

  finish(): Column {
    const form = this.#form ?? { type: 'number', values: new Float64Array(0) };
    return {
      ...form,
      ...('values' in form && { values: this.#values.finish() }),
      ...('offsets' in form && { offsets: this.#offsets.finish() }),
      ...('indices' in form && { indices: this.#positions.finish() }),
      ...('codes' in form && { codes: this.#positions.finish(), dictionary: this.#dictionary.words }),
    };
  }

  #recode({ codes, dictionary }: StringColumn | WordsColumn, target: Int32Array): void {
    const known = new Int32Array(dictionary.length).fill(-1);
    for (let i = 0; i < codes.length; i++) {
      const code = codes[i];
      if (code >= 0 && known[code] < 0) known[code] = this.#dictionary.codeOf(dictionary[code]);
      target[i] = code < 0 ? -1 : known[code];
    }
  }

  #restart(form: Column): void {
    this.#form = form;
    this.#numRows = 0;
    this.#values = new GrowingArray(Float64Array);
    this.#positions = new GrowingArray(Int32Array);
    this.#offsets = new GrowingArray(Int32Array);
    this.#offsets.extend(1);
  }

  #widenEarlierRows(column: Column): Column {
    const [earlier, numRows] = [this.finish(), this.#numRows];
    const widened = widen(earlier, numRows, column);
    if (!widened) {
      throw new KindlingError(
        'COLUMN_TYPE',
        `Column ${quote(this.#name)} has ${kindOf(column)} from row ${numRows + 1} on, but ${kindOf(earlier)} before. Make them alike, or leave the column out with the columns option.`,
      );
    }
    this.#numRows = 0;
    this.append(widened, numRows);
    return column;
  }
}
