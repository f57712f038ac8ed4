import type { Data } from 'apache-arrow';

/** Puts `mark` in the place of each null. The chunk's own `getValid` looks at its type again for every row. */
export function markNulls(chunk: Data, target: Float64Array | Int32Array, mark: number): void {
  if (!chunk.nullable || chunk.nullCount === 0) return;
  const { nullBitmap, offset } = chunk;
  for (let i = 0, bit = offset; i < target.length; i++, bit++)
    if (((nullBitmap[bit >> 3] >> (bit & 7)) & 1) === 0) target[i] = mark;
}
