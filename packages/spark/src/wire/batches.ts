// Rows on the wire: a description of each column, and its buffers in Apache Arrow's layouts.
import type { Column, Field, Schema, Table } from '@kindling-ml/core';

type BufferName = 'offsets' | 'codes' | 'indices' | 'values';
type Parts = Record<BufferName, Int32Array | Float64Array> & { dictionary: readonly string[] };

export interface Batch {
  readonly numRows: number;
  /** The words of each column that has any. */
  readonly dictionaries: readonly (readonly string[] | null)[];
  readonly blobs: readonly Uint8Array[];
}

function bufferNames({ type, layout }: Field): BufferName[] {
  if (type === 'string') return ['codes'];
  if (type === 'words') return ['offsets', 'codes'];
  return layout === 'sparse' ? ['offsets', 'indices', 'values'] : ['values'];
}

/** Gives each word a code on first use, so that a dictionary does not depend on how rows were batched. */
class Recoder {
  readonly #codes = new Map<string, number>();

  get dictionary(): string[] {
    return [...this.#codes.keys()];
  }

  recode(codes: ArrayLike<number>, dictionary: readonly string[]): Int32Array {
    const known = new Int32Array(dictionary.length).fill(-1);
    return Int32Array.from(codes, (code) => {
      if (code < 0) return -1;
      if (known[code] < 0) {
        known[code] = this.#codes.get(dictionary[code]) ?? this.#codes.size;
        this.#codes.set(dictionary[code], known[code]);
      }
      return known[code];
    });
  }
}

/** The schema's columns of a table. Words that its rows do not use are left behind. */
export function toBatch(table: Table, schema: Schema): Batch {
  const blobs: Uint8Array[] = [];
  const dictionaries = schema.map((field) => {
    const column = table.columns.get(field.name) as unknown as Parts;
    const recoder = new Recoder();
    for (const name of bufferNames(field)) {
      const array = name === 'codes' ? recoder.recode(column.codes, column.dictionary) : column[name];
      blobs.push(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    }
    return column.dictionary ? recoder.dictionary : null;
  });
  return { numRows: table.numRows, dictionaries, blobs };
}

function joinOffsets(parts: readonly ArrayLike<number>[], numRows: number): Int32Array {
  const offsets = new Int32Array(numRows + 1);
  let row = 0;
  for (const part of parts) {
    const base = offsets[row];
    for (let i = 1; i < part.length; i++) offsets[++row] = base + part[i];
  }
  return offsets;
}

/** One table from consecutive batches. With no batches, it is the empty table of that schema. */
export function joinBatches(batches: readonly Batch[], schema: Schema): Table {
  const numRows = batches.reduce((sum, batch) => sum + batch.numRows, 0);
  let nextBlob = 0;
  const columns = schema.map((field, position): [string, Column] => {
    const { name, metadata, ...shape } = field;
    const recoder = new Recoder();
    const buffers = bufferNames(field).map((key) => {
      const Type = key === 'values' ? Float64Array : Int32Array;
      const blob = nextBlob++;
      const parts = batches.map(({ blobs }) => {
        const { buffer, byteOffset, length } = blobs[blob];
        return new Type(buffer as ArrayBuffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
      });
      if (key === 'offsets') return [key, joinOffsets(parts, numRows)];
      const joined = new Type(parts.reduce((sum, part) => sum + part.length, 0));
      let filled = 0;
      parts.forEach((part, i) => {
        joined.set(
          key === 'codes' ? recoder.recode(part, batches[i].dictionaries[position] ?? []) : part,
          filled,
        );
        filled += part.length;
      });
      return [key, joined];
    });
    const words = bufferNames(field).includes('codes') && { dictionary: recoder.dictionary };
    const notes = Object.keys(metadata).length > 0 && { metadata };
    return [name, { ...shape, ...Object.fromEntries(buffers), ...words, ...notes }];
  });
  return { numRows, firstRow: 0, columns: new Map(columns) };
}
