import { viewOf } from '../bytes/input.ts';

const MAGIC = 0x184d2204;
const LEAST_MATCH = 4;

/** Expands one block to `output[start..]`, and returns where it ends. A match may reach into earlier blocks. */
function expandBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let at = 0;
  let end = start;
  const extended = (nibble: number): number => {
    let length = nibble;
    if (nibble === 15)
      do length += block[at];
      while (block[at++] === 255);
    return length;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extended(token >> 4);
    if (!(at + literals <= block.length && end + literals <= output.length))
      throw new RangeError('LZ4 literals overrun');
    for (const stop = end + literals; end < stop;) output[end++] = block[at++];
    if (at === block.length) break;
    const distance = block[at++] + 256 * block[at++];
    const stop = end + extended(token & 15) + LEAST_MATCH;
    if (!(distance > 0 && distance <= end && stop <= output.length))
      throw new RangeError('an LZ4 match overruns');
    for (; end < stop; end++) output[end] = output[end - distance];
  }
  return end;
}

/** Expands an LZ4 frame, which must fill `output` exactly. */
export function expandLz4Frame(frame: Uint8Array, output: Uint8Array): void {
  const view = viewOf(frame);
  if (view.getUint32(0, true) !== MAGIC) throw new RangeError('no LZ4 frame');
  const flags = frame[4];
  const [checksumBytes, sizeBytes, dictionaryBytes] = [
    flags & 16 ? 4 : 0,
    flags & 8 ? 8 : 0,
    flags & 1 ? 4 : 0,
  ];
  let at = 7 + sizeBytes + dictionaryBytes;
  let end = 0;
  for (let header: number; (header = view.getInt32(at, true)) !== 0;) {
    const block = frame.subarray(at + 4, at + 4 + (header & 0x7fffffff));
    // The top bit marks a block that is stored as it is.
    if (header < 0) output.set(block, end);
    end = header < 0 ? end + block.length : expandBlock(block, output, end);
    at += 4 + block.length + checksumBytes;
  }
  if (end !== output.length) throw new RangeError('an LZ4 frame ends early');
}
