import type { ColumnMetaData } from 'hyparquet';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { viewOf, type Seekable } from '../../bytes/input.ts';
import { requireMemory } from '../../memory.ts';
import { CODECS } from '../codecs.ts';
import { requireUsual } from './unusual.ts';

/** Small enough to stay in the cache between its reading and its use. */
const WINDOW_BYTES = 2 ** 21;
const MOST_HEADER_BYTES = 2 ** 14;
const PAGE_TYPES = { data: 0, dictionary: 2, dataVersion2: 3 };
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

export const ENCODINGS = { plain: 0, plainDictionary: 2, runs: 3, dictionary: 8 } as const;

/** A page's bytes are valid until the next is asked for. */
export interface Page {
  readonly isDictionary: boolean;
  /** With the missing values and the empty lists. */
  readonly count: number;
  readonly encoding: number;
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
  readonly body: Uint8Array;
}

/** Which kinds of level a column's pages have. */
export interface Nesting {
  readonly isRepeated: boolean;
  readonly isOptional: boolean;
}

/** A Thrift struct, by the field numbers of parquet.thrift. */
type Fields = Readonly<Record<`field_${number}`, number>>;

function expand(packed: Uint8Array, length: number, { codec }: ColumnMetaData): Uint8Array {
  requireUsual(length >= 0);
  requireMemory(length);
  const bytes = codec === 'UNCOMPRESSED' || length === 0 ? packed : CODECS[codec]?.(packed, length);
  requireUsual(bytes && (bytes.length === length || length === 0));
  return bytes;
}

/** Cuts off the runs at the front of some bytes, which start with their length. */
export function splitRuns(bytes: Uint8Array): [runs: Uint8Array, rest: Uint8Array] {
  const end = 4 + viewOf(bytes).getUint32(0, true);
  requireUsual(end <= bytes.length);
  return [bytes.subarray(4, end), bytes.subarray(end)];
}

function firstVersion(header: Fields, bytes: Uint8Array, { isRepeated, isOptional }: Nesting): Page {
  const { field_1: count, field_2: encoding, field_3: ofDefinitions, field_4: ofRepetitions } = header;
  requireUsual(!isOptional || ofDefinitions === ENCODINGS.runs);
  requireUsual(!isRepeated || ofRepetitions === ENCODINGS.runs);
  const [repetitions, rest] = isRepeated ? splitRuns(bytes) : [NOTHING, bytes];
  const [definitions, body] = isOptional ? splitRuns(rest) : [NOTHING, rest];
  return { isDictionary: false, count, encoding, repetitions, definitions, body };
}

/** Here the levels are never compressed. */
function secondVersion(header: Fields, packed: Uint8Array, length: number, chunk: ColumnMetaData): Page {
  const { field_1: count, field_4: encoding, field_5: definitionBytes, field_6: repetitionBytes } = header;
  const levelBytes = repetitionBytes + definitionBytes;
  requireUsual(repetitionBytes >= 0 && definitionBytes >= 0 && levelBytes <= packed.length);
  const rest = packed.subarray(levelBytes);
  return {
    isDictionary: false,
    count,
    encoding,
    repetitions: packed.subarray(0, repetitionBytes),
    definitions: packed.subarray(repetitionBytes, levelBytes),
    body: (header.field_7 ?? true) ? expand(rest, length - levelBytes, chunk) : rest,
  };
}

/** Reads pages through one buffer, since fresh memory costs more than decoding does. */
export class PageReader {
  readonly #file: Seekable;
  #buffer: Uint8Array = NOTHING;
  #window: Uint8Array = NOTHING;
  #start: number = 0;

  constructor(file: Seekable) {
    this.#file = file;
  }

  /** The pages of one column in one row group. */
  async *pagesOf(chunk: ColumnMetaData, nesting: Nesting): AsyncGenerator<Page> {
    let position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const end = position + Number(chunk.total_compressed_size);
    requireUsual(position >= 0 && end <= this.#file.size);
    for (let left = Number(chunk.num_values); left > 0;) {
      const head = await this.#bytesAt(position, Math.min(MOST_HEADER_BYTES, end - position), end);
      const reader = { view: viewOf(head), offset: 0 };
      const header = deserializeTCompactProtocol(reader);
      const { field_1: type, field_2: length, field_3: packedLength } = header;
      const packed = await this.#bytesAt(position + reader.offset, packedLength, end);
      position += reader.offset + packedLength;
      if (type === PAGE_TYPES.dictionary) {
        const { field_1: count, field_2: encoding } = header.field_7;
        const body = expand(packed, length, chunk);
        yield { isDictionary: true, count, encoding, repetitions: NOTHING, definitions: NOTHING, body };
        continue;
      }
      requireUsual(type === PAGE_TYPES.data || type === PAGE_TYPES.dataVersion2);
      const page =
        type === PAGE_TYPES.data
          ? firstVersion(header.field_5, expand(packed, length, chunk), nesting)
          : secondVersion(header.field_8, packed, length, chunk);
      requireUsual(page.count >= 0 && page.count <= left);
      left -= page.count;
      if (page.count > 0) yield page;
    }
  }

  /** Reads on as far as `end`, if there is room. */
  async #bytesAt(position: number, length: number, end: number): Promise<Uint8Array> {
    requireUsual(length >= 0 && position + length <= end);
    if (position < this.#start || position + length > this.#start + this.#window.length) {
      const wanted = Math.min(Math.max(length + MOST_HEADER_BYTES, WINDOW_BYTES), end - position);
      if (wanted > this.#buffer.length) this.#buffer = new Uint8Array(wanted);
      [this.#start, this.#window] = [position, this.#buffer.subarray(0, wanted)];
      await this.#file.readAt(position, this.#window);
    }
    return this.#window.subarray(position - this.#start, position - this.#start + length);
  }
}
