import { once } from 'node:events';
import { connect as connectPlainly } from 'node:net';
import { PassThrough } from 'node:stream';
import { KindlingError } from '@kindling-ml/core';
import { allocate, sliceRows } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { sampleTable } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { joinBatches, toBatch, type Batch } from '../src/wire/batches.ts';
import { isLost, type Handler } from '../src/wire/link.ts';
import { ByteReader, readMessage, writeMessage } from '../src/wire/messages.ts';
import { connect, listen, newSecret } from '../src/wire/sockets.ts';
import { decodeValue, encodeValue } from '../src/wire/values.ts';

const secret = newSecret();

async function listening(handler: Handler) {
  const listener = await listen({ host: '127.0.0.1', port: 0 }, secret, handler);
  onTestFinished(listener.close);
  return { host: '127.0.0.1', port: listener.port };
}

test.each(['dense', 'sparse'] as const)('a %s table survives any batching and any chunking', (layout) => {
  const frame = sampleTable('regression', layout);
  const cuts = fc.array(fc.integer({ min: 0, max: frame.numRows }), { maxLength: 4 });
  return fc.assert(
    fc.asyncProperty(cuts, fc.integer({ min: 50, max: 5000 }), async (inner, chunkSize) => {
      const edges = [0, ...inner.sort((a, b) => a - b), frame.numRows];
      const [whole, chunked] = [new PassThrough({ highWaterMark: 1e7 }), new PassThrough()];
      for (let i = 1; i < edges.length; i++)
        writeMessage(whole, toBatch(sliceRows(frame.table, edges[i - 1], edges[i]), frame.schema));
      const bytes = whole.read();
      for (let at = 0; at < bytes.length; at += chunkSize) chunked.write(bytes.subarray(at, at + chunkSize));
      const reader = new ByteReader(chunked);
      const batches: Batch[] = [];
      while (batches.length < edges.length - 1) batches.push(await readMessage<Batch>(reader));
      const joined = new DataFrame(joinBatches(batches, frame.schema));
      expect(joined.schema).toEqual(frame.schema);
      expect(joined.toRows()).toEqual(frame.toRows());
    }),
    { numRuns: 15 },
  );
});

test('a value arrives exactly, and its arrays own their buffers', () => {
  const shared = allocate(Float64Array, 100_000).fill(0.1).subarray(3, 6);
  const value = { odd: Uint8Array.of(1), shared, words: new Map([['a', new Set([NaN, -0, Infinity])]]) };
  const copy = decodeValue<typeof value>(encodeValue(value));
  expect(copy).toEqual(value);
  expect([copy.odd.buffer.byteLength, copy.shared.buffer.byteLength]).toEqual([1, 24]);
});

test('a reply comes back, and an error keeps its code', async () => {
  const address = await listening(({ n }: { n: number }) => {
    if (n < 0) throw new KindlingError('INVALID_LABEL', 'Negative.');
    return { twice: 2 * n };
  });
  const link = await connect(address, secret);
  expect(await link.ask({ n: 4 })).toMatchObject({ twice: 8 });
  await expect(link.ask({ n: -1 })).rejects.toMatchObject({ code: 'INVALID_LABEL', message: 'Negative.' });
});

test('a request whose connection closes is lost, and does not hang', async () => {
  const link = await connect(await listening((_, other) => void other.close()), secret);
  expect(isLost(await link.ask({}).catch((error) => error))).toBe(true);
});

test('nothing is heard from a caller without the secret', async () => {
  const handler = vi.fn();
  const address = await listening(handler);
  await expect(connect(address, newSecret())).rejects.toThrow('could not reach');
  const socket = connectPlainly(address)
    .on('error', () => undefined)
    .resume();
  writeMessage(socket, { type: 'greeting', id: 1, padding: ' '.repeat(64) } as object);
  await once(socket, 'close');
  expect(handler).not.toHaveBeenCalled();
});
