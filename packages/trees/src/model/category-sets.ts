// The categories of many splits in one array. A set starts with its length in words, which its bits follow. One
// whose bits would be nearly all 0 starts with minus its size instead, and lists its categories in ascending order.
import { categoriesAt, type Tree } from './tree.ts';

/** Bits are quicker to test, so they may take this many more words than lists: for each node, and for all together. */
const SPARE_WORDS = { each: 4, all: 2 ** 21 };

export class SetWriter {
  readonly #spareWords: number;
  readonly #sets: Int32Array;
  #end: number = 1;

  constructor(trees: readonly Tree[], numNodes: number) {
    const listed = trees.reduce((sum, tree) => sum + tree.categories.length, 0);
    this.#spareWords = SPARE_WORDS.each + Math.floor(SPARE_WORDS.all / numNodes);
    this.#sets = new Int32Array(1 + listed + Math.min(listed, numNodes) * (1 + this.#spareWords));
  }

  /** Returns where a split's set starts; 0 for no categories. */
  add(tree: Tree, node: number): number {
    const categories = categoriesAt(tree, node);
    const { length } = categories;
    if (length === 0) return 0;
    const [sets, start] = [this.#sets, this.#end];
    let words = 0;
    for (let i = 0; i < length; i++) words = Math.max(words, (categories[i] >>> 5) + 1);
    sets[start] = words > length + this.#spareWords ? -length : words;
    this.#end += 1 + Math.abs(sets[start]);
    if (sets[start] < 0) sets.set(categories.toSorted(), start + 1);
    else for (let i = 0; i < length; i++) sets[start + 1 + (categories[i] >>> 5)] |= 1 << categories[i];
    return start;
  }

  finish(): Int32Array {
    return this.#sets.slice(0, this.#end);
  }
}

/** 1 if `value` is a category of the set at `start`, or else 0. */
export function isListed(sets: Int32Array, start: number, value: number): number {
  const length = sets[start];
  if (length < 0) {
    let at = start + 1;
    for (let span = -length; span > 1; span -= span >> 1)
      if (sets[at + (span >> 1)] <= value) at += span >> 1;
    return +(sets[at] === value);
  }
  const category = value | 0;
  return category === value && category >>> 5 < length
    ? (sets[start + 1 + (category >>> 5)] >>> category) & 1
    : 0;
}

/** A number above every category of the set at `start`. */
export function limitOf(sets: Int32Array, start: number): number {
  return sets[start] < 0 ? sets[start - sets[start]] + 1 : 32 * sets[start];
}

/** Sets `bit` in the byte of each category of the set at `start`. */
export function markListed(sets: Int32Array, start: number, bytes: Uint8Array, bit: number): void {
  const length = sets[start];
  for (let i = 1; i <= -length; i++) bytes[sets[start + i]] |= bit;
  for (let word = 0; word < length; word++) {
    for (let bits = sets[start + 1 + word]; bits !== 0; bits &= bits - 1)
      bytes[32 * word + 31 - Math.clz32(bits & -bits)] |= bit;
  }
}
