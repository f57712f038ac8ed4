import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { MOST_WORDS } from '../limits.ts';
import { isHeapNearlyFull } from '../memory.ts';

const CHARACTERS_PER_HEAP_CHECK = 1 << 22;
const CHARACTERS_PER_ENTRY = 64;

/** Numbers the different texts of one column. */
export class Dictionary {
  readonly words: string[] = [];
  readonly #codes: Map<string, number> = new Map();
  readonly #column: string;
  #unchecked: number = 0;

  constructor(column: string) {
    this.#column = column;
  }

  codeOf(text: string): number {
    return this.#codes.get(text) ?? this.#add(text);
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
    const word = ` ${text}`.slice(1);
    this.#codes.set(word, this.words.length);
    return this.words.push(word) - 1;
  }
}
