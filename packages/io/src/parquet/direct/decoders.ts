import type { SchemaElement } from 'hyparquet';
import { viewOf } from '../../bytes/input.ts';
import { decodeBytewise } from '../../bytes/text.ts';
import type { Dictionary } from '../../columns/dictionary.ts';
import { damaged } from '../../errors.ts';
import { requireHeap } from '../../memory.ts';
import type { NumberFormat } from './numbers.ts';
import { requireUsual } from './unusual.ts';

const UTF8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });
const HEAP_BYTES_PER_TEXT = 40;
const UNUSED = -1;

/** Turns a column's pages into numbers, or into the codes of texts. */
export interface Decoder<Values> {
  readonly Type: { readonly BYTES_PER_ELEMENT: number; readonly prototype: Values };
  readonly missing: number;
  readonly isBoolean?: boolean;
  /** `share` is how much of the column has then been read. */
  plain(bytes: Uint8Array, target: Values, share: number): void;
  /** Takes the plain values that the following pages refer to, and returns what looks those up. */
  dictionary(bytes: Uint8Array, count: number): LookUp<Values>;
}

export type LookUp<Values> = (indices: Int32Array, target: Values) => void;

function noEntry(): never {
  throw damaged('Parquet', 'a value is not in its dictionary');
}

export function numberDecoder({ type, decode }: NumberFormat): Decoder<Float64Array> {
  return {
    Type: Float64Array,
    missing: NaN,
    isBoolean: type === 'boolean',
    plain: decode,
    dictionary(bytes, count): LookUp<Float64Array> {
      requireUsual(count <= 8 * bytes.length);
      const entries = new Float64Array(count);
      decode(bytes, entries);
      return (indices, target) => lookUpNumbers(entries, indices, target);
    },
  };
}

function lookUpNumbers(entries: Float64Array, indices: Int32Array, target: Float64Array): void {
  for (let i = 0; i < target.length; i++) {
    const index = indices[i];
    target[i] = index >= 0 && index < entries.length ? entries[index] : noEntry();
  }
}

export function isText({ type, converted_type: converted, logical_type: logical }: SchemaElement): boolean {
  return type === 'BYTE_ARRAY' && /^(UTF8|STRING|ENUM)$/.test(converted ?? logical?.type ?? 'STRING');
}

/** Each text follows its length. Those in ASCII are cut from one string, which is far quicker than decoding each. */
function textsIn(bytes: Uint8Array, count: number): string[] {
  requireUsual(count >= 0 && 4 * count <= bytes.length);
  requireHeap(
    2 * bytes.length + HEAP_BYTES_PER_TEXT * count,
    'One page of text',
    'Write the file with smaller pages',
  );
  const [view, bytewise] = [viewOf(bytes), decodeBytewise(bytes)];
  const texts: string[] = [];
  for (let end = 0; texts.length < count;) {
    const start = end + 4;
    end = start + view.getUint32(end, true);
    requireUsual(end <= bytes.length);
    let bits = 0;
    for (let at = start; at < end; at++) bits |= bytes[at];
    texts.push(bits < 0x80 ? bytewise.slice(start, end) : UTF8.decode(bytes.subarray(start, end)));
  }
  return texts;
}

/** Texts join `words` in the order of the rows, and only if some row has them. */
export function textDecoder(words: Dictionary): Decoder<Int32Array> {
  return {
    Type: Int32Array,
    missing: -1,
    plain: (bytes, target, share) => words.codeAll(textsIn(bytes, target.length), target, share),
    dictionary(bytes, count): LookUp<Int32Array> {
      const texts = textsIn(bytes, count);
      const codes = new Int32Array(count).fill(UNUSED);
      return (indices, target) => {
        for (let i = 0; i < target.length; i++) {
          const index = indices[i];
          const code = index >= 0 && index < codes.length ? codes[index] : noEntry();
          target[i] = code === UNUSED ? (codes[index] = words.codeOf(texts[index])) : code;
        }
      };
    },
  };
}
