import { KindlingError } from '@kindling-ml/core';
import { damaged } from '../errors.ts';
import { chunksOfStream, filtered, firstBytes, startsWith, type Input } from './input.ts';

type Chunks = AsyncIterable<Uint8Array>;

/** The codec takes a piece or two before it needs them, so small ones keep its rate honest. */
const PIECE_BYTES = 2 ** 16;
const LEAST_BYTES_FOR_RATE = 2 ** 26;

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

/**
 * The input, unpacked if it is gzip, to at most `mostBytes`. Unpacking that much takes minutes, so a file of
 * known size is refused as soon as its rate so far would take it there.
 */
export async function gunzipped(input: Input, mostBytes: number): Promise<Input> {
  if (!startsWith(await firstBytes(input, 2), '\x1f\x8b')) return input;
  return filtered(input, async function* (chunks) {
    let [packed, unpacked] = [0, 0];
    async function* counted(): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
          packed += Math.min(PIECE_BYTES, chunk.length - at);
          yield chunk.subarray(at, at + PIECE_BYTES);
        }
      }
    }
    try {
      for await (const chunk of throughGzip(counted(), 'unpack')) {
        unpacked += chunk.length;
        const share = input.size && unpacked > LEAST_BYTES_FOR_RATE ? packed / input.size : 1;
        if (unpacked / share > mostBytes) {
          throw new KindlingError(
            'TOO_LARGE',
            `At its rate so far, the file expands to more than ${mostBytes / 2 ** 30} GiB. Unpack it first, or read it with readBatches.`,
          );
        }
        yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      }
    } catch (cause) {
      throw damaged('gzip', cause);
    }
  });
}
