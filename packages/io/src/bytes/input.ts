import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { FileHandle } from 'node:fs/promises';
import { accessError, invalidFile } from '../errors.ts';
import { requireMemory } from '../memory.ts';
import { fileSystem, isPath, toPath } from './paths.ts';

/** Where data comes from: a path or `file:` URL (in Node), bytes, a Blob or File, or a web or Node stream. */
export type ReadSource =
  | string
  | URL
  | Uint8Array
  | ArrayBuffer
  | Blob
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array | string>;

/** Bytes that can be read from the start more than once. */
export interface Input {
  /** The file's name, if it has one. */
  readonly name: string | undefined;
  readonly size: number | undefined;
  /** Whether it is a stream, which can start again only because what was read is kept in memory. */
  readonly isStream: boolean;
  /** Each chunk is valid until the next is asked for. */
  chunks(): AsyncIterable<Uint8Array>;
  /** Fills `target` from `position`, where the source allows it. */
  readonly readAt?: (position: number, target: Uint8Array) => Promise<void>;
  /** Says that the next pass is the last, so a stream need not be kept. */
  lastPass(): void;
  close(): Promise<void>;
}

/** Bytes that can be read in any order. */
export interface Seekable {
  readonly size: number;
  readAt(position: number, target: Uint8Array): Promise<void>;
}

const CHUNK_BYTES = 1 << 20;

export function seekableInput(
  name: string | undefined,
  { size, readAt }: Seekable,
  close?: () => Promise<void>,
): Input {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    // Two buffers take turns, so the next chunk is read while this one is parsed.
    const buffers: Uint8Array[] = [];
    const load = (index: number): Promise<Uint8Array> => {
      const length = Math.min(CHUNK_BYTES, size - index * CHUNK_BYTES);
      const chunk = (buffers[index % 2] ??= new Uint8Array(length)).subarray(0, length);
      const loading = readAt(index * CHUNK_BYTES, chunk).then(() => chunk);
      loading.catch(() => undefined);
      return loading;
    };
    let next = size > 0 ? load(0) : undefined;
    for (let index = 1; next; index++) {
      const chunk: Uint8Array = await next;
      next = index * CHUNK_BYTES < size ? load(index) : undefined;
      yield chunk;
    }
  }
  return { name, size, isStream: false, chunks, readAt, lastPass() {}, close: close ?? (async () => {}) };
}

export function inMemory(bytes: Uint8Array): Seekable {
  return {
    size: bytes.length,
    readAt: async (position, target) => target.set(bytes.subarray(position, position + target.length)),
  };
}

/** A web stream's chunks. Not every browser can iterate one. */
export async function* chunksOfStream(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

function streamInput(name: string | undefined, stream: AsyncIterable<unknown>): Input {
  const iterator = stream[Symbol.asyncIterator]();
  const kept: Uint8Array[] = [];
  let isKeeping = true;
  let pulling: Promise<boolean> | undefined;

  async function pull(): Promise<boolean> {
    try {
      const { done, value } = await iterator.next();
      if (done) return false;
      if (typeof value !== 'string' && !(value instanceof Uint8Array))
        throw new KindlingError(
          'INVALID_ARGUMENT',
          `A stream must give bytes or text, but gave ${quote(value)}.`,
        );
      requireMemory(isKeeping ? value.length : 0);
      kept.push(typeof value === 'string' ? new TextEncoder().encode(value) : new Uint8Array(value));
      pulling = undefined;
      return true;
    } catch (cause) {
      throw accessError('read', name ?? 'the stream', cause);
    }
  }

  async function* chunks(): AsyncGenerator<Uint8Array> {
    const isLast = !isKeeping;
    // A pass that was abandoned may still be waiting for a chunk, so all passes share one request.
    for (let index = 0; index < kept.length || (await (pulling ??= pull()));)
      yield isLast ? (kept.shift() as Uint8Array) : kept[index++];
  }

  return {
    name,
    size: undefined,
    isStream: true,
    chunks,
    lastPass: () => void (isKeeping = false),
    // Not awaited: a request that is still open would hold it up for as long as the stream is silent.
    close: async () => void iterator.return?.().catch(() => undefined),
  };
}

async function fileInput(path: string): Promise<Input> {
  let file: FileHandle | undefined;
  try {
    const handle = (file = await fileSystem().promises.open(path));
    const stats = await handle.stat();
    if (stats.isDirectory()) throw Object.assign(new Error(path), { code: 'EISDIR' });
    if (!stats.isFile()) return streamInput(path, handle.createReadStream());
    const readAt = async (position: number, target: Uint8Array): Promise<void> => {
      for (let done = 0; done < target.length;) {
        const { bytesRead } = await handle
          .read(target, done, Math.min(target.length - done, 2 ** 30), position + done)
          .catch((cause: unknown) => Promise.reject(accessError('read', path, cause)));
        if (bytesRead === 0) throw invalidFile('The file became shorter while it was read.');
        done += bytesRead;
      }
    };
    return seekableInput(path, { size: stats.size, readAt }, () => handle.close());
  } catch (cause) {
    await file?.close();
    throw accessError('read', path, cause);
  }
}

export async function openInput(source: ReadSource): Promise<Input> {
  if (isPath(source)) return fileInput(toPath(source));
  if (source instanceof ArrayBuffer) return seekableInput(undefined, inMemory(new Uint8Array(source)));
  if (ArrayBuffer.isView(source))
    return seekableInput(
      undefined,
      inMemory(new Uint8Array(source.buffer, source.byteOffset, source.byteLength)),
    );
  if (source instanceof Blob) {
    const readAt = async (position: number, target: Uint8Array): Promise<void> =>
      target.set(new Uint8Array(await source.slice(position, position + target.length).arrayBuffer()));
    return seekableInput((source as File).name, { size: source.size, readAt });
  }
  if (source instanceof ReadableStream) return streamInput(undefined, chunksOfStream(source));
  if (typeof source?.[Symbol.asyncIterator] === 'function') {
    const { path } = source as { path?: unknown };
    return streamInput(typeof path === 'string' ? path : undefined, source);
  }
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `Give a path, bytes, a Blob or a stream to read, not ${quote(source)}. For a fetch response, give its body.`,
  );
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** A copy of the first `count` bytes, or of all if there are fewer. */
export async function firstBytes(input: Input, count: number): Promise<Uint8Array<ArrayBuffer>> {
  if (input.readAt && input.size !== undefined) {
    const bytes = new Uint8Array(Math.min(count, input.size));
    await input.readAt(0, bytes);
    return bytes;
  }
  const parts: Uint8Array[] = [];
  let left = count;
  for await (const chunk of input.chunks()) {
    parts.push(chunk.slice(0, left));
    if ((left -= chunk.length) <= 0) break;
  }
  return joinBytes(parts);
}

/** A copy of `length` bytes, which must lie inside the file. */
export async function bytesAt(
  file: Seekable,
  position: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  if (!(position >= 0 && length >= 0 && position + length <= file.size))
    throw new RangeError('it points past its own end');
  const bytes = new Uint8Array(length);
  await file.readAt(position, bytes);
  return bytes;
}

/** Whether the bytes begin with these, given as the characters U+0000 to U+00FF. */
export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return Array.from(signature).every((character, i) => bytes[i] === character.charCodeAt(0));
}

/** The input with its chunks passed through a change. */
export function filtered(
  input: Input,
  change: (chunks: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array>,
  size?: number,
): Input {
  return { ...input, size, readAt: undefined, chunks: () => change(input.chunks()) };
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
