import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { accessError } from '../errors.ts';
import { writeFileAtomically } from './atomic-file.ts';
import { gzip } from './gzip.ts';
import { isPath, toPath } from './paths.ts';

/** What writing needs of a Node stream, such as `process.stdout`. */
export interface NodeWritable {
  write(chunk: Uint8Array, done: (error?: Error | null) => void): unknown;
  end(done: (error?: Error | null) => void): unknown;
  destroy(): unknown;
  on(event: 'error', listener: () => void): unknown;
  off(event: 'error', listener: () => void): unknown;
}

/**
 * Where data goes: a path or `file:` URL (in Node), which is written atomically and packed if it ends in
 * `.gz`, or a web or Node stream. A stream is closed at the end, except for standard output and error.
 */
export type WriteDestination = string | URL | WritableStream<Uint8Array> | NodeWritable;

interface Sink {
  write(chunk: Uint8Array): Promise<void>;
  close(): Promise<void>;
  abort(reason: unknown): Promise<void>;
}

function nodeSink(stream: NodeWritable): Sink {
  const isStandard = stream === globalThis.process?.stdout || stream === globalThis.process?.stderr;
  const step = (start: (done: (error?: Error | null) => void) => void): Promise<void> =>
    new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
  // A failure arrives through its callback. Unheard, the event that follows would end the process.
  const ignore = (): void => undefined;
  stream.on('error', ignore);
  return {
    write: (chunk) => step((done) => stream.write(chunk, done)),
    async close(): Promise<void> {
      if (!isStandard) await step((done) => stream.end(done));
      stream.off('error', ignore);
    },
    abort: async () => void (isStandard || stream.destroy()),
  };
}

function sinkOf(stream: WritableStream<Uint8Array> | NodeWritable): Sink {
  if (stream instanceof WritableStream) return stream.getWriter();
  if (typeof stream?.write === 'function' && typeof stream.on === 'function') return nodeSink(stream);
  throw new KindlingError('INVALID_ARGUMENT', `Give a path or a stream to write to, not ${quote(stream)}.`);
}

export async function writeBytes(
  destination: WriteDestination,
  chunks: AsyncIterable<Uint8Array>,
): Promise<void> {
  if (isPath(destination)) {
    const path = toPath(destination);
    // Packing starts only once the file is open, so that its errors always have a listener.
    const packed = { [Symbol.asyncIterator]: () => gzip(chunks)[Symbol.asyncIterator]() };
    return writeFileAtomically(path, /\.gz$/i.test(path) ? packed : chunks);
  }
  const sink = sinkOf(destination);
  const refuse = (cause: unknown): Promise<never> =>
    Promise.reject(accessError('write', 'the stream', cause));
  try {
    for await (const chunk of chunks) await sink.write(chunk).catch(refuse);
    await sink.close().catch(refuse);
  } catch (error) {
    await sink.abort(error).catch(() => undefined);
    throw error;
  }
}
