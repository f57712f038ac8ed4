import { ByteBuffer } from 'flatbuffers';

/**
 * The bytes of a header. apache-arrow trusts the length of each list in one, so a single damaged byte could have
 * it build two billion fields. Here all the lists together have no more items than the header has bytes.
 */
export class HeaderBytes extends ByteBuffer {
  #items: number = 0;

  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    this.#items += Math.abs(length);
    if (this.#items > this.capacity()) throw new RangeError('a header lists more than it holds');
    return length;
  }
}
