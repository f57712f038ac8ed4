import type { Vector } from './vectors.ts';

/** Two spaces in a row enclose an empty word, and empty words at the end are dropped. */
export function tokenize(text: string | null): string[] {
  if (text === null) return [];
  const words = text.toLowerCase().split(/[ \t\n\v\f\r]/);
  while (text !== '' && words[words.length - 1] === '') words.pop();
  return words;
}

export function utf8Bytes(word: string): number[] {
  const bytes: number[] = [];
  for (const character of word) {
    let code = character.codePointAt(0)!;
    if (code >= 0xd800 && code <= 0xdfff) code = 0xfffd;
    const following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    bytes.push([0, 0xc0, 0xe0, 0xf0][following]! | (code >> (6 * following)));
    for (let i = following - 1; i >= 0; i--) bytes.push(0x80 | ((code >> (6 * i)) & 0x3f));
  }
  return bytes;
}

/** MurmurHash3 (x86, 32 bits), signed and seeded as in Spark. */
export function murmurHash(bytes: readonly number[]): number {
  const rotate = (bits: number, by: number): number => (bits << by) | (bits >>> (32 - by));
  let hash = 42;
  for (let at = 0; at < bytes.length; at += 4) {
    let block = 0;
    for (let k = at + 3; k >= at; k--) block = (block << 8) | (bytes[k] ?? 0);
    hash ^= Math.imul(rotate(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);
    if (at + 4 <= bytes.length) hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function countWords(words: readonly string[], size: number, mostCount: number = Infinity): Vector {
  const counts = new Map<number, number>();
  for (const word of words) {
    const index = ((murmurHash(utf8Bytes(word)) % size) + size) % size;
    counts.set(index, Math.min(mostCount, (counts.get(index) ?? 0) + 1));
  }
  const indices = [...counts.keys()].sort((a, b) => a - b);
  return { size, indices, values: indices.map((index) => counts.get(index)!) };
}
