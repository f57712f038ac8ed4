import { KindlingError } from '@kindling-ml/core';
import { invalidFile } from '../errors.ts';
import { MOST_BUFFER_BYTES } from '../limits.ts';
import { requireMemory } from '../memory.ts';
import { firstBytes, inMemory, type Input, type Seekable } from './input.ts';

/** Up to this much is gathered at once. More is measured first, so that too much is refused without being held. */
const MOST_UNMEASURED_BYTES = 2 ** 25;

async function measure(input: Input, most: number): Promise<number> {
  let size = 0;
  for await (const chunk of input.chunks()) if ((size += chunk.length) > most) break;
  return size;
}

/** A copy of the whole input, which must have at most `most` bytes. */
export async function allBytes(
  input: Input,
  most: number,
  tooLarge: () => Error,
): Promise<Uint8Array<ArrayBuffer>> {
  if (input.size === undefined) {
    const head = await firstBytes(input, MOST_UNMEASURED_BYTES);
    if (head.length < MOST_UNMEASURED_BYTES) return head;
  }
  const size = input.size ?? (await measure(input, most));
  if (size > most) throw tooLarge();
  requireMemory(size);
  const bytes = new Uint8Array(size);
  let at = 0;
  input.lastPass();
  for await (const chunk of input.chunks()) {
    if ((at += chunk.length) > size) break;
    bytes.set(chunk, at - chunk.length);
  }
  if (at !== size) throw invalidFile('The file changed while it was read.');
  return bytes;
}

/** The input for a format that is not read in order. A stream, or what gzip held, is gathered in memory. */
export async function seekable(input: Input): Promise<Seekable> {
  if (input.readAt && input.size !== undefined) return { size: input.size, readAt: input.readAt };
  const tooLarge = (): Error =>
    new KindlingError(
      'TOO_LARGE',
      'Arrow or Parquet that comes as a stream or in gzip holds at most 4 GiB. Save it as a plain file, and give its path.',
    );
  return inMemory(await allBytes(input, MOST_BUFFER_BYTES, tooLarge));
}
