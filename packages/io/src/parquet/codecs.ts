import type { Compressors } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

type Expand = NonNullable<Compressors['GZIP']>;
type NativeExpand = (packed: Uint8Array, options: object) => Uint8Array;

const LEAST_CHUNK_BYTES = 64;
const zlib = globalThis.process?.getBuiltinModule?.('node:zlib') as unknown as
  Readonly<Record<string, NativeExpand | undefined>> | undefined;

/** Node's own codecs are several times quicker than those in JavaScript. It has ZSTD from version 22.15 on. */
function preferNative(name: string, portable: Expand | undefined): Expand | undefined {
  const native = zlib?.[name];
  if (!native) return portable;
  return (packed, length) => {
    const room = Math.max(length + 1, LEAST_CHUNK_BYTES);
    const bytes = native(packed, { chunkSize: room, maxOutputLength: room });
    // Node stops after the first of several ZSTD frames.
    if (bytes.length < length && portable) return portable(packed, length);
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  };
}

/** The library's LZ4 refuses an empty block, such as the dictionary of a column that has no values. */
function allowEmpty(expand: Expand | undefined): Expand | undefined {
  return expand && ((packed, length) => (length === 0 ? new Uint8Array(0) : expand(packed, length)));
}

export const CODECS: Compressors = {
  ...compressors,
  LZ4: allowEmpty(compressors.LZ4),
  LZ4_RAW: allowEmpty(compressors.LZ4_RAW),
  GZIP: preferNative('gunzipSync', compressors.GZIP),
  BROTLI: preferNative('brotliDecompressSync', compressors.BROTLI),
  ZSTD: preferNative('zstdDecompressSync', compressors.ZSTD),
};
