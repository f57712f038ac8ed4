import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { MOST_WORDS } from '../limits.ts';
import { isHeapNearlyFull } from '../memory.ts';

const CHARACTERS_PER_HEAP_CHECK = 1 << 22;
const CHARACTERS_PER_ENTRY = 64;
/** V8 copies a shorter substring anyway. */
const LEAST_SHARING_LENGTH = 13;
const FIRST_SLOTS = 8;
/** Room is made for at most this many times the texts so far, since later rows may repeat them. */
const MOST_FORESEEN = 8;
const FETCHED_TOGETHER = 256;
/** A read whose value went nowhere would be compiled away. */
const fetched = /* @__PURE__ */ new Int32Array(1);
/** Unknown to whoever wrote the file, who therefore cannot make its texts collide. No result depends on it. */
const SEED = /* @__PURE__ */ Math.floor(Math.random() * 2 ** 31);

function hashOf(text: string): number {
  let hash = SEED;
  for (let i = 0; i < text.length; i++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ text.charCodeAt(i), 0x9e3779b1);
  return hash ^ (hash >>> 16);
}

/** A substring keeps alive the whole text that it was cut from; this makes a copy. */
export function detached(text: string): string {
  return text.length < LEAST_SHARING_LENGTH ? text : ` ${text}`.slice(1);
}

/** Numbers the different texts of one column. A Map is slower over a column of ids. */
export class Dictionary {
  readonly words: string[] = [];
  /** Pairs of a hash and a code plus 1, at most half of them filled. */
  #slots: Int32Array = new Int32Array(2 * FIRST_SLOTS);
  readonly #column: string;
  #unchecked: number = 0;

  constructor(column: string) {
    this.#column = column;
  }

  codeOf(text: string): number {
    const known = this.words.length;
    const code = this.#find(text, hashOf(text));
    if (code === known) this.words[code] = detached(text);
    return code;
  }

  /**
   * Sets those of `codes` that are not negative. The texts may be cut from one that holds nothing else. `share` is
   * how much of the whole column has then been seen, from 0 to 1, if that is known.
   */
  codeAll(texts: readonly string[], codes: Int32Array, share: number | undefined): void {
    const { words } = this;
    const known = words.length;
    const most = known + texts.length;
    if (4 * Math.min(most, MOST_WORDS) > this.#slots.length)
      this.#resize(Math.min(share ? most / share : most, MOST_FORESEEN * most, MOST_WORDS));
    const hashes = new Int32Array(texts.length);
    for (let row = 0; row < texts.length; row++) hashes[row] = hashOf(texts[row]);
    for (let start = 0; start < texts.length; start += FETCHED_TOGETHER) {
      const end = Math.min(start + FETCHED_TOGETHER, texts.length);
      this.#fetch(hashes, start, end);
      for (let row = start; row < end; row++)
        if (codes[row] >= 0) codes[row] = this.#find(texts[row], hashes[row]);
    }
    if (words.length - known > texts.length / 2) return;
    for (let code = known; code < words.length; code++) words[code] = detached(words[code]);
  }

  /** Brings slots into the cache. The processor waits for these together, where it would wait for each search in turn. */
  #fetch(hashes: Int32Array, start: number, end: number): void {
    const slots = this.#slots;
    for (let row = start; row < end; row++) fetched[0] ^= slots[(hashes[row] << 1) & (slots.length - 1)];
  }

  #find(text: string, hash: number): number {
    const slots = this.#slots;
    let at = (hash << 1) & (slots.length - 1);
    for (; slots[at + 1] > 0; at = (at + 2) & (slots.length - 1))
      if (slots[at] === hash && this.words[slots[at + 1] - 1] === text) return slots[at + 1] - 1;
    const code = this.#add(text);
    slots[at] = hash;
    slots[at + 1] = code + 1;
    if (4 * this.words.length > slots.length) this.#resize(this.words.length);
    return code;
  }

  #resize(numWords: number): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(4 * numWords))));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & (slots.length - 1);
      while (slots[at + 1] > 0) at = (at + 2) & (slots.length - 1);
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
  }

  #add(text: string): number {
    const isDue = (this.#unchecked += text.length + CHARACTERS_PER_ENTRY) > CHARACTERS_PER_HEAP_CHECK;
    if (isDue) this.#unchecked = 0;
    if (this.words.length === MOST_WORDS || (isDue && isHeapNearlyFull())) {
      throw new KindlingError(
        'TOO_LARGE',
        `Column ${quote(this.#column)} has more different texts than fit in memory (${this.words.length} so far). Leave it out with the columns option, or use readBatches.`,
      );
    }
    return this.words.push(text) - 1;
  }
}
