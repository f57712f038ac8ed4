import { KindlingError } from '@kindling-ml/core';
import { damaged } from '../errors.ts';
import { chunksOfStream, filtered, firstBytes, startsWith, type Input } from './input.ts';

type Chunks = AsyncIterable<Uint8Array>;

/** Streams read ahead, so they need chunks that stay valid. */
async function* copies(chunks: Chunks): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  for await (const chunk of chunks) yield new Uint8Array(chunk);
}

function throughGzip(chunks: Chunks, direction: 'pack' | 'unpack'): Chunks {
  // Node's own web streams for this do not hold back a fast source, and so would buffer the whole file.
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib');
  const source = copies(chunks);
  if (zlib) {
    const codec = (direction === 'pack' ? zlib.createGzip : zlib.createGunzip)({ chunkSize: 1 << 18 });
    // An error reaches the reader through the codec, which the pipeline destroys with it.
    return process.getBuiltinModule('node:stream').pipeline(source, codec, () => undefined);
  }
  const stream = new ReadableStream<BufferSource>({
    async pull(controller): Promise<void> {
      const { done, value } = await source.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  return chunksOfStream(
    stream.pipeThrough(new (direction === 'pack' ? CompressionStream : DecompressionStream)('gzip')),
  );
}

export function gzip(chunks: Chunks): Chunks {
  return throughGzip(chunks, 'pack');
}

/** The input, unpacked if it is gzip, to at most `mostBytes`. */
export async function gunzipped(input: Input, mostBytes: number): Promise<Input> {
  if (!startsWith(await firstBytes(input, 2), '\x1f\x8b')) return input;
  return filtered(input, async function* (chunks) {
    let total = 0;
    try {
      for await (const chunk of throughGzip(chunks, 'unpack')) {
        if ((total += chunk.length) > mostBytes) {
          throw new KindlingError(
            'TOO_LARGE',
            `The file expands to more than ${Math.round(mostBytes / 2 ** 20)} MiB. Unpack it first, or read a table with readBatches.`,
          );
        }
        yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      }
    } catch (cause) {
      throw damaged('gzip', cause);
    }
  });
}
