import { KindlingError } from '@kindling-ml/core';
import { CompressionType, DataType, MetadataVersion, UnionMode, type Data, type Vector } from 'apache-arrow';
import type { BufferRegion, FieldNode } from 'apache-arrow/ipc/metadata/message';
import { CompressedVectorLoader } from 'apache-arrow/visitor/vectorloader';
import { bytesAt, type Seekable } from '../bytes/input.ts';
import { MOST_BUFFER_BYTES } from '../limits.ts';
import { requireMemory } from '../memory.ts';
import { expandLz4Frame } from './lz4.ts';
import type { StoredBatch } from './messages.ts';

/** One column's share of a batch. */
export interface Piece {
  readonly type: DataType;
  readonly batch: StoredBatch;
  readonly nodes: FieldNode[];
  readonly buffers: BufferRegion[];
  readonly viewCounts: number[];
}

/** How many buffers the Arrow format gives a type, without its children's or a view's data. */
function bufferCount(type: DataType): number {
  if (DataType.isNull(type)) return 0;
  if (DataType.isUnion(type)) return type.mode === UnionMode.Dense ? 2 : 1;
  if (DataType.isStruct(type) || DataType.isFixedSizeList(type)) return 1;
  const hasBytes = [DataType.isUtf8, DataType.isLargeUtf8, DataType.isBinary, DataType.isLargeBinary];
  return hasBytes.some((test) => test(type)) ? 3 : 2;
}

/** Divides a batch's nodes and buffers, which are listed depth first, among its columns. */
export function piecesOf(batch: StoredBatch, types: readonly DataType[]): Piece[] {
  const { nodes, buffers, variadicBufferCounts, length } = batch.header;
  const at = { node: 0, buffer: 0, view: 0 };
  const pass = (type: DataType): void => {
    at.node += 1;
    at.buffer += bufferCount(type);
    if (DataType.isUtf8View(type) || DataType.isBinaryView(type))
      at.buffer += variadicBufferCounts[at.view++] ?? 0;
    if (!DataType.isDictionary(type)) type.children?.forEach((child) => pass(child.type));
  };
  return types.map((type) => {
    const from = { ...at };
    pass(type);
    if (
      at.node > nodes.length ||
      at.buffer > buffers.length ||
      nodes[from.node].length !== length ||
      length < 0
    )
      throw new RangeError('a batch does not match the schema');
    return {
      type,
      batch,
      nodes: nodes.slice(from.node, at.node),
      buffers: buffers.slice(from.buffer, at.buffer),
      viewCounts: variadicBufferCounts.slice(from.view, at.view),
    };
  });
}

async function loadBuffer(
  file: Seekable,
  { header, body }: StoredBatch,
  { offset, length }: BufferRegion,
): Promise<Uint8Array> {
  const stored = await bytesAt(file, body + offset, length);
  if (!header.compression || length === 0) return stored;
  const size = Number(new DataView(stored.buffer).getBigInt64(0, true));
  const packed = stored.subarray(8);
  if (size === -1) return packed;
  if (size > MOST_BUFFER_BYTES)
    throw new KindlingError(
      'TOO_LARGE',
      'A compressed buffer expands to more than 4 GiB. Write the file in smaller batches.',
    );
  requireMemory(size);
  const bytes = new Uint8Array(size);
  if (header.compression.type === CompressionType.LZ4_FRAME) expandLz4Frame(packed, bytes);
  else if (size > 0) (await import('hyparquet-compressors')).decompressZstd(packed, bytes);
  return bytes;
}

/** apache-arrow trusts a batch's lengths, and would give `undefined` for what lies past a buffer's end. */
function checkLengths(data: Data, wanted: number): void {
  const { type, length, valueOffsets, children, values } = data;
  let isWhole =
    length >= wanted &&
    (data.nullCount === 0 || DataType.isNull(type) || data.nullBitmap.length * 8 >= length);
  let entries = DataType.isBool(type) ? Math.ceil(length / 8) : length * data.stride;
  if (valueOffsets && length > 0) {
    entries = Number(valueOffsets[length]);
    isWhole &&= valueOffsets.length > length && valueOffsets[0] >= 0;
    for (let row = 0; isWhole && row < length; row++) isWhole = valueOffsets[row] <= valueOffsets[row + 1];
  }
  if (!isWhole || (values && values.length < entries)) throw new RangeError('a buffer is too short');
  if (!DataType.isUnion(type)) children.forEach((child) => checkLengths(child, entries));
}

/** Reads and expands a piece's buffers. */
export async function loadPiece(
  file: Seekable,
  piece: Piece,
  dictionaries: Map<number, Vector>,
): Promise<Data> {
  const { type, batch, nodes, buffers, viewCounts } = piece;
  const loaded: Uint8Array[] = [];
  for (const buffer of buffers) loaded.push(await loadBuffer(file, batch, buffer));
  const data = new CompressedVectorLoader(
    loaded,
    nodes,
    buffers,
    dictionaries,
    MetadataVersion.V5,
    viewCounts,
  ).visit(type);
  checkLengths(data, 0);
  return data;
}
