import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { writeBytes, type WriteDestination } from './bytes/output.ts';

/** Writes text as UTF-8. A path is written atomically, and packed if it ends in `.gz`. */
export async function writeText(text: string, destination: WriteDestination): Promise<void> {
  if (typeof text !== 'string') {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `writeText takes a string and then a path, but got ${quote(text)} first. If it is a promise, await it.`,
    );
  }
  async function* bytes(): AsyncGenerator<Uint8Array> {
    yield new TextEncoder().encode(text);
  }
  await writeBytes(destination, bytes());
}
