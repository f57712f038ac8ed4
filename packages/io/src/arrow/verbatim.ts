// Where a file's bytes are already a column's, every batch is read straight into it, and the data is in memory only once.
import type { Column, SparseColumn } from '@kindling-ml/core';
import { allocate, hasAscendingIndices } from '@kindling-ml/core/internal';
import { DataType, Precision } from 'apache-arrow';
import type { Seekable } from '../bytes/input.ts';
import { MOST_ENTRIES } from '../limits.ts';
import { requireMemory } from '../memory.ts';
import type { Piece } from './buffers.ts';

const MOST_BYTES_PER_READ = 2 ** 28;
const LIST_OFFSETS = 1;
/** Where a sparse piece has its buffers, among the bitmaps of nulls, and its lists' nodes. */
const BUFFER = { sizes: 2, indexOffsets: 4, indices: 6, valueOffsets: 8, values: 10 } as const;
const NODE = { indices: 3, values: 5 } as const;

function isDouble(type: DataType): boolean {
  return DataType.isFloat(type) && type.precision === Precision.DOUBLE;
}

function isInt32(type: DataType): boolean {
  return DataType.isInt(type) && type.bitWidth === 32 && type.isSigned;
}

function isPlain({ batch, nodes }: Piece): boolean {
  return !batch.header.compression && nodes.every((node) => node.nullCount === 0);
}

function holdsDoubles(type: DataType): boolean {
  const isList = DataType.isFixedSizeList(type) || DataType.isList(type) || DataType.isLargeList(type);
  return isDouble(isList ? type.valueType : type);
}

/** In the form that `write` gives them. */
function holdsSparseVectors(type: DataType): boolean {
  if (!DataType.isStruct(type) || type.children.length !== 3) return false;
  const [size, indices, values] = type.children;
  return (
    `${size.name} ${indices.name} ${values.name}` === 'size indices values' &&
    isInt32(size.type) &&
    DataType.isList(indices.type) &&
    isInt32(indices.type.valueType) &&
    DataType.isList(values.type) &&
    isDouble(values.type.valueType)
  );
}

/** A zeroed array for what the file claims to hold. */
function roomFor<Values>(
  file: Seekable,
  Type: { readonly BYTES_PER_ELEMENT: number; readonly prototype: Values },
  length: number,
): Values {
  const bytes = length * Type.BYTES_PER_ELEMENT;
  if (!(bytes >= 0 && bytes <= file.size)) throw new RangeError('a buffer is too short');
  requireMemory(bytes);
  return allocate(Type, length);
}

/** Fills `target` from the front of one of a piece's buffers. */
async function readInto<Values extends Float64Array | Int32Array>(
  target: Values,
  file: Seekable,
  { batch, buffers }: Piece,
  buffer: number,
): Promise<Values> {
  const { offset, length } = buffers[buffer];
  const [start, bytes] = [batch.body + offset, target.byteLength];
  if (offset < 0 || length < bytes || start + bytes > file.size)
    throw new RangeError('a buffer is too short');
  for (let done = 0; done < bytes; done += MOST_BYTES_PER_READ) {
    const count = Math.min(MOST_BYTES_PER_READ, bytes - done);
    await file.readAt(start + done, new Uint8Array(target.buffer, target.byteOffset + done, count));
  }
  return target;
}

/** The length that all the lists have, if they have one. */
async function commonLength(file: Seekable, pieces: readonly Piece[]): Promise<number | undefined> {
  let width: number | undefined;
  for (const piece of pieces) {
    const count = piece.batch.header.length;
    const words = DataType.isLargeList(piece.type) ? 2 : 1;
    const edges = await readInto(roomFor(file, Int32Array, words * (count + 1)), file, piece, LIST_OFFSETS);
    width ??= edges[words];
    for (let i = 0; i <= count; i++)
      if (edges[words * i] !== i * width || (words === 2 && edges[2 * i + 1] !== 0)) return undefined;
    if (piece.nodes[1].length < count * width) return undefined;
  }
  return width;
}

async function readDoubles(
  file: Seekable,
  pieces: readonly Piece[],
  numRows: number,
): Promise<Column | undefined> {
  const [{ type }] = pieces;
  const size = isDouble(type)
    ? 1
    : DataType.isFixedSizeList(type)
      ? type.listSize
      : await commonLength(file, pieces);
  if (size === undefined) return undefined;
  const values = roomFor(file, Float64Array, numRows * size);
  let at = 0;
  for (const piece of pieces) {
    const target = values.subarray(at, (at += piece.batch.header.length * size));
    await readInto(target, file, piece, piece.buffers.length - 1);
  }
  return isDouble(type) ? { type: 'number', values } : { type: 'vector', layout: 'dense', size, values };
}

async function readSparse(
  file: Seekable,
  pieces: readonly Piece[],
  numRows: number,
): Promise<SparseColumn | undefined> {
  const entries = pieces.reduce((sum, { nodes }) => sum + nodes[NODE.values].length, 0);
  const isListed = ({ nodes }: Piece): boolean => nodes[NODE.indices].length === nodes[NODE.values].length;
  if (entries > MOST_ENTRIES || !pieces.every(isListed)) return undefined;
  const offsets = roomFor(file, Int32Array, numRows + 1);
  const [indices, values] = [roomFor(file, Int32Array, entries), roomFor(file, Float64Array, entries)];
  let [row, size] = [0, 0];
  for (const piece of pieces) {
    const count = piece.batch.header.length;
    const sizes = await readInto(new Int32Array(count), file, piece, BUFFER.sizes);
    const edges = await readInto(new Int32Array(count + 1), file, piece, BUFFER.valueOffsets);
    const indexEdges = await readInto(new Int32Array(count + 1), file, piece, BUFFER.indexOffsets);
    if (edges[0] !== 0 || indexEdges[0] !== 0 || edges[count] !== piece.nodes[NODE.values].length)
      return undefined;
    if (row === 0) size = sizes[0];
    const start = offsets[row];
    for (let i = 1; i <= count; i++) {
      if (sizes[i - 1] !== size || edges[i] !== indexEdges[i] || edges[i] < edges[i - 1]) return undefined;
      offsets[++row] = start + edges[i];
    }
    await readInto(indices.subarray(start, offsets[row]), file, piece, BUFFER.indices);
    await readInto(values.subarray(start, offsets[row]), file, piece, BUFFER.values);
  }
  const column: SparseColumn = { type: 'vector', layout: 'sparse', size, offsets, indices, values };
  return offsets[numRows] === entries && hasAscendingIndices(column) ? column : undefined;
}

/** A column without its metadata. Undefined if it needs converting, or has a fault that converting will name. */
export async function readVerbatim(
  file: Seekable,
  all: readonly Piece[],
  numRows: number,
): Promise<Column | undefined> {
  const pieces = all.filter(({ batch }) => batch.header.length > 0);
  if (pieces.length === 0 || !pieces.every(isPlain)) return undefined;
  const [{ type }] = pieces;
  if (holdsDoubles(type)) return readDoubles(file, pieces, numRows);
  return holdsSparseVectors(type) ? readSparse(file, pieces, numRows) : undefined;
}
