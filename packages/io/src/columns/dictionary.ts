import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { MOST_WORDS } from '../limits.ts';
import { isHeapNearlyFull } from '../memory.ts';

const CHARACTERS_PER_HEAP_CHECK = 1 << 22;
const CHARACTERS_PER_ENTRY = 64;
/** V8 copies a shorter substring anyway. */
const LEAST_SHARING_LENGTH = 13;
const FIRST_SLOTS = 8;
/** Unknown to whoever wrote the file, who therefore cannot make its texts collide. No result depends on it. */
const SEED = /* @__PURE__ */ Math.floor(Math.random() * 2 ** 31);

function hashOf(text: string): number {
  let hash = SEED;
  for (let i = 0; i < text.length; i++)
    hash = Math.imul(hash ^ (hash >>> 15) ^ text.charCodeAt(i), 0x9e3779b1);
  return hash ^ (hash >>> 16);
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
    const hash = hashOf(text);
    const slots = this.#slots;
    let at = (hash << 1) & (slots.length - 1);
    for (; slots[at + 1] > 0; at = (at + 2) & (slots.length - 1))
      if (slots[at] === hash && this.words[slots[at + 1] - 1] === text) return slots[at + 1] - 1;
    const code = this.#add(text);
    slots[at] = hash;
    slots[at + 1] = code + 1;
    if (4 * this.words.length > slots.length) this.#grow();
    return code;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(2 * old.length));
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
    // A substring keeps alive the whole text that it was cut from; this makes a copy.
    return this.words.push(text.length < LEAST_SHARING_LENGTH ? text : ` ${text}`.slice(1)) - 1;
  }
}
