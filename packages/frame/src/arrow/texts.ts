// Most columns of text repeat a few words, and finding a cell's bytes among earlier cells' is far quicker than decoding it.
import { loadArrow } from '#arrow';
import type { StringColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import type { Data } from 'apache-arrow';
import { markNulls } from './nulls.ts';

const MOST_SLOT_BITS = 14;

/** A chunk's cells as they are stored. */
interface StoredCells {
  hashOf(row: number): number;
  areAlike(row: number, other: number): boolean;
}

function byteCells({ values, valueOffsets }: Data): StoredCells {
  const bytes = values as Uint8Array;
  const offsets = valueOffsets instanceof Int32Array ? valueOffsets : Float64Array.from(valueOffsets, Number);
  return {
    hashOf(row): number {
      let hash = 0;
      for (let at = offsets[row], end = offsets[row + 1]; at < end; at++)
        hash = Math.imul(hash, 131) + bytes[at];
      return hash;
    },
    areAlike(row, other): boolean {
      const [start, otherStart] = [offsets[row], offsets[other]];
      const length = offsets[row + 1] - start;
      if (length !== offsets[other + 1] - otherStart) return false;
      for (let k = 0; k < length; k++) if (bytes[start + k] !== bytes[otherStart + k]) return false;
      return true;
    },
  };
}

function storedCells(chunk: Data): StoredCells {
  const { DataType: Types } = loadArrow();
  const { type, values } = chunk;
  if (Types.isDictionary(type))
    return { hashOf: (row) => Number(values[row]), areAlike: (row, other) => values[row] === values[other] };
  if (!Types.isUtf8View(type)) return byteCells(chunk);
  // A view is sixteen bytes that hold a short text, or say where a long one is.
  const words = new Int32Array(values.slice(0, 16 * chunk.length).buffer);
  return {
    hashOf: (row) =>
      Math.imul(Math.imul(words[4 * row + 1], 131) + words[4 * row + 2], 131) + words[4 * row + 3],
    areAlike(row, other): boolean {
      for (let k = 0; k < 4; k++) if (words[4 * row + k] !== words[4 * other + k]) return false;
      return true;
    },
  };
}

function codeChunk(chunk: Data, codes: Int32Array, known: Map<string, number>): void {
  const vector = new (loadArrow().Vector)([chunk]);
  const cells = storedCells(chunk);
  const slotBits = Math.min(MOST_SLOT_BITS, 33 - Math.clz32(chunk.length));
  /** The latest row with each hash. */
  const latest = new Int32Array(2 ** slotBits).fill(-1);
  markNulls(chunk, codes, -1);
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) continue;
    const slot = Math.imul(cells.hashOf(row), 0x9e3779b1) >>> (32 - slotBits);
    if (latest[slot] >= 0 && cells.areAlike(row, latest[slot])) {
      codes[row] = codes[latest[slot]];
      continue;
    }
    const text: unknown = vector.get(row);
    codes[row] = typeof text === 'string' ? (known.get(text) ?? known.set(text, known.size).size - 1) : -1;
    latest[slot] = row;
  }
}

/** Chunks of text, or of a dictionary of texts. */
export function textColumn(chunks: readonly Data[]): StringColumn {
  const codes = allocate(
    Int32Array,
    chunks.reduce((sum, chunk) => sum + chunk.length, 0),
  );
  const known = new Map<string, number>();
  let at = 0;
  for (const chunk of chunks)
    if (chunk.length > 0) codeChunk(chunk, codes.subarray(at, (at += chunk.length)), known);
  return { type: 'string', codes, dictionary: [...known.keys()] };
}
