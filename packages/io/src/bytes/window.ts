import { MOST_ROW_BYTES } from '../limits.ts';

/** Small enough for the text and its parsed cells to stay in the processor's cache. */
export const WINDOW_BYTES: number = 1 << 18;

/**
 * A view of a text that moves through it, for parsers that take whole rows: what a parser leaves of one
 * view starts the next. The views do not depend on how the source cuts its chunks.
 */
export class TextWindow {
  /** Whether the current view reaches the end of the text. */
  isLast: boolean = false;
  /** How many bytes of the text come before the current view, or were consumed from it. */
  position: number = 0;
  readonly #allocate: (capacity: number) => Uint8Array;
  readonly #tooLong: () => Error;

  constructor(
    tooLong: () => Error,
    allocate: (capacity: number) => Uint8Array = (size) => new Uint8Array(size),
  ) {
    this.#tooLong = tooLong;
    this.#allocate = allocate;
  }

  /** Says how many bytes of the current view were used. */
  consume(count: number): void {
    this.position += count;
  }

  /** How much of a text of this size has been consumed, from 0 to 1, if that is known. */
  shareOf(size: number | undefined): number | undefined {
    return this.isLast ? 1 : size && this.position / size;
  }

  async *views(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let capacity = WINDOW_BYTES;
    let buffer = this.#allocate(capacity);
    let length = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        if (length === capacity) {
          const start = this.position;
          yield buffer.subarray(0, length);
          const used = this.position - start;
          if (used > 0) buffer.copyWithin(0, used, length);
          else if (capacity >= MOST_ROW_BYTES) throw this.#tooLong();
          else {
            const full = buffer.subarray(0, length);
            (buffer = this.#allocate((capacity *= 2))).set(full);
          }
          length -= used;
        }
        const part = chunk.subarray(at, at + capacity - length);
        buffer.set(part, length);
        at += part.length;
        length += part.length;
      }
    }
    this.isLast = true;
    yield buffer.subarray(0, length);
  }
}
