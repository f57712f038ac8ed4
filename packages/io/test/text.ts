import { KindlingError } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { read, writeBatches, type ReadOptions, type WriteOptions } from '../src/index.ts';

export const bytesOf = (text: string) => new TextEncoder().encode(text);

export const readText = (text: string, options: ReadOptions = {}) => read(bytesOf(text), options);

export const rowsOf = async (text: string, options?: ReadOptions) => (await readText(text, options)).toRows();

/** The values that a column of these cells is read as, beside a column of row numbers. */
export async function cellsOf(cells: string[], options: ReadOptions = {}, delimiter = ',') {
  const lines = cells.map((cell, row) => `${row}${delimiter}"${cell}"\n`);
  return (await rowsOf(`row${delimiter}x\n${lines.join('')}`, options)).map((row) => row.x);
}

/** What a frame, or several, are written as. */
export async function textOf(frames: DataFrame | DataFrame[], options?: WriteOptions) {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writing = writeBatches([frames].flat(), writable, options);
  return (await Promise.all([new Response(readable).text(), writing]))[0];
}

/** Bytes as a stream that cannot start again. */
export async function* streamOf(bytes: Uint8Array, chunkSize = 65_536) {
  for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
}

export async function all<Item>(items: AsyncIterable<Item>) {
  const gathered: Item[] = [];
  for await (const item of items) gathered.push(item);
  return gathered;
}

/** Whether reading ends in a frame or in an error of ours, and not in a crash. */
export const endsCleanly = (reading: Promise<unknown>) =>
  reading.then(
    () => true,
    (error) => (error instanceof KindlingError ? true : Promise.reject(error)),
  );
