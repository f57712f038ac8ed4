const SPARK_SEED = 42;
const encoder = new TextEncoder();
const scratch = new Uint8Array(1024);

function rotateLeft(bits: number, by: number): number {
  return (bits << by) | (bits >>> (32 - by));
}

function scramble(block: number): number {
  return Math.imul(rotateLeft(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);
}

/** Appleby's MurmurHash3 (x86, 32 bits) of a word's UTF-8 bytes, signed and seeded as in Spark. */
export function murmurHash(word: string): number {
  const bytes = 3 * word.length <= scratch.length ? scratch : new Uint8Array(3 * word.length);
  const length = encoder.encodeInto(word, bytes).written;
  let hash = SPARK_SEED;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    hash ^= scramble(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    hash = (Math.imul(rotateLeft(hash, 13), 5) + 0xe6546b64) | 0;
  }
  let tail = 0;
  for (let k = length - 1; k >= at; k--) tail = (tail << 8) | bytes[k];
  hash ^= scramble(tail) ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
