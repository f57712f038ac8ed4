import { KindlingError } from '@kindling-ml/core';
import { invalidFile } from '../errors.ts';
import { MOST_ROW_BYTES } from '../limits.ts';
import { filtered, firstBytes, seekableInput, startsWith, type Input } from './input.ts';

export const LINE_FEED: number = 10;
export const RETURN: number = 13;

/** The characters of Windows-1252 for bytes 0x80 to 0x9f, which some releases of Node decode as controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** One character for each byte, so that positions in the text are positions in the bytes. */
export function decodeBytewise(bytes: Uint8Array): string {
  const node = globalThis.Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return node ? node.toString('latin1') : new TextDecoder('latin1').decode(bytes);
}

function fromWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    UTF8.decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** UTF-8 where the bytes are that, and otherwise Windows-1252, which is almost never valid UTF-8. */
export function decodeText(bytes: Uint8Array, line: number): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    const text = fromWindows1252(decodeBytewise(bytes));
    // Western words never have this many accents in a row; Cyrillic, Greek and East Asian ones do.
    if (!/[\x80-\uffff]{4}/.test(text)) return text;
    throw invalidFile(
      `Line ${line} is neither UTF-8 nor Western European text. Save the file as UTF-8, or set encoding, such as 'windows-1251' or 'shift_jis'.`,
    );
  }
}

function detectUtf16(head: Uint8Array): string | undefined {
  if (startsWith(head, '\xff\xfe')) return 'utf-16le';
  if (startsWith(head, '\xfe\xff')) return 'utf-16be';
  // Without a mark, every second byte of Latin text is zero.
  const zeros = [0, 0];
  head.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  if (Math.max(...zeros) <= head.length / 4 || Math.min(...zeros) > head.length / 50) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

async function* transcode(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const recode = (chunk?: Uint8Array): Uint8Array => {
    try {
      const text = decoder.decode(chunk, { stream: chunk !== undefined });
      return new TextEncoder().encode(decoder.encoding === 'windows-1252' ? fromWindows1252(text) : text);
    } catch (cause) {
      throw invalidFile(
        `The text is not valid ${decoder.encoding}. Set encoding to the one it was saved in.`,
        cause,
      );
    }
  };
  for await (const chunk of chunks) yield recode(chunk);
  yield recode();
}

/** The input without its first `count` bytes. */
export function withoutStart(input: Input, count: number): Input {
  async function* skip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let left = count;
    for await (const chunk of chunks) {
      if (left < chunk.length) yield chunk.subarray(left);
      left = Math.max(0, left - chunk.length);
    }
  }
  const { readAt, size } = input;
  if (readAt && size !== undefined) {
    const rest = {
      size: size - count,
      readAt: (at: number, target: Uint8Array) => readAt(count + at, target),
    };
    return seekableInput(input.name, rest, input.close);
  }
  return filtered(input, skip, size && size - count);
}

/** The input without a byte-order mark, in an encoding that agrees with ASCII, for `decodeText`. */
export async function asText(input: Input, encoding?: string): Promise<Input> {
  const head = await firstBytes(input, 1024);
  const label = encoding ?? detectUtf16(head);
  if (label) return filtered(input, (chunks) => transcode(chunks, label));
  return startsWith(head, '\xef\xbb\xbf') ? withoutStart(input, 3) : input;
}

export function rowTooLong(line: number, advice: string): KindlingError {
  return new KindlingError(
    'TOO_LARGE',
    `The row at line ${line} is longer than ${MOST_ROW_BYTES / 2 ** 20} MiB, which is the limit. ${advice}`,
  );
}
