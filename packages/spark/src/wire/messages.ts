// One framing for every channel, which python/kindling_wire.py shares: the length of a JSON header as four
// little-endian bytes, the header, and then the blobs whose `sizes` it lists.
import type { Readable, Writable } from 'node:stream';

export interface Message {
  readonly blobs?: readonly Uint8Array[];
}

const LENGTH_BYTES = 4;

/** Hands out a stream's bytes in runs of exact lengths. Await one `take` before the next. */
export class ByteReader {
  bytesRead: number = 0;
  readonly #chunks: Uint8Array[] = [];
  #hasEnded: boolean = false;
  #wake: (() => void) | undefined;

  constructor(stream: Readable) {
    const end = (): void => {
      this.#hasEnded = true;
      this.#wake?.();
    };
    stream.on('end', end).on('close', end).on('error', end);
    stream.on('data', (chunk: Uint8Array) => {
      this.#chunks.push(chunk);
      this.#wake?.();
    });
  }

  /** The bytes have a buffer of their own, so any typed array can view them. */
  async take(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      const chunk = this.#chunks.shift();
      if (chunk) {
        const used = Math.min(chunk.length, length - filled);
        bytes.set(chunk.subarray(0, used), filled);
        filled += used;
        if (used < chunk.length) this.#chunks.unshift(chunk.subarray(used));
      } else if (this.#hasEnded) {
        throw new Error('the connection closed');
      } else {
        await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    }
    this.bytesRead += length;
    return bytes;
  }
}

export async function readMessage<Read extends object>(
  reader: ByteReader,
): Promise<Read & Required<Message>> {
  const length = new DataView((await reader.take(LENGTH_BYTES)).buffer).getUint32(0, true);
  const { sizes, ...header } = JSON.parse(new TextDecoder().decode(await reader.take(length)));
  const blobs: Uint8Array[] = [];
  for (const size of sizes) blobs.push(await reader.take(size));
  return { ...header, blobs };
}

/** Returns how many bytes it wrote. */
export function writeMessage(stream: Writable, message: object & Message): number {
  const { blobs = [], ...fields } = message;
  const header = Buffer.from(JSON.stringify({ ...fields, sizes: blobs.map((blob) => blob.length) }));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32LE(header.length);
  const parts = [length, header, ...blobs];
  stream.cork();
  for (const part of parts) stream.write(part);
  stream.uncork();
  return parts.reduce((sum, part) => sum + part.length, 0);
}
