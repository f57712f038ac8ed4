// Most columns of text repeat a few spellings. Finding a cell's bytes in a table is several times quicker than
// making a string of it and working out what that means.
import { isEmpty, numberSpellings, type Numbered } from './cell-kernel.ts';
import type { Block } from './source.ts';

/** A column that has so many spellings, and still finds most of them new, holds ids or the like. */
const MANY_SPELLINGS = 2 ** 14;
/** Each thread that scans has one numbering at a time. */
const MOST_NUMBERINGS = 4;

type Interpreter = (row: number) => number;

/** By a spelling's number. Number 0 is never known. */
interface Meanings {
  readonly values: Float64Array;
  readonly isKnown: Uint8Array;
}

/** Fills `target` from `row` on, and returns the first row whose spelling is new. With no call in it, the loop is tight. */
function fillKnown(
  target: Int32Array | Float64Array,
  row: number,
  numbers: Int32Array,
  { values, isKnown }: Meanings,
): number {
  for (; row < target.length && isKnown[numbers[row]]; row++) target[row] = values[numbers[row]];
  return row;
}

function nextGap(values: Float64Array, row: number): number {
  while (row < values.length && !Number.isNaN(values[row])) row++;
  return row;
}

/** Remembers what the cells of one column mean, by their bytes. If an interpreter throws, it must not be used again. */
export class Spellings {
  readonly #column: number;
  /** By numbering, with the latest to be used last. */
  readonly #meanings: Map<number, Meanings> = new Map();
  #ofEmpty: number | undefined;
  #interpreted: number = 0;
  #rarelyRepeat: boolean = false;

  constructor(column: number) {
    this.#column = column;
  }

  /** Whether nearly every cell has been new, so that nothing more is remembered. */
  get rarelyRepeat(): boolean {
    return this.#rarelyRepeat;
  }

  /** Sets every entry of `target` to what `interpret` gives for its row, or gave for one that is spelled alike. */
  fill({ chores }: Block, target: Int32Array | Float64Array, interpret: Interpreter): void {
    if (!chores || this.#rarelyRepeat) {
      for (let row = 0; row < target.length; row++) target[row] = interpret(row);
      return;
    }
    const numbered = chores.spellings(this.#column);
    const { numbers } = numbered;
    const meanings = this.#meaningsOf(numbered);
    const before = this.#interpreted;
    for (let row = 0; (row = fillKnown(target, row, numbers, meanings)) < target.length; row++)
      target[row] = this.#learn(meanings, numbers[row], interpret(row));
    this.#review(before, target.length);
  }

  /** The same for those entries that are NaN. */
  fillGaps({ chores }: Block, target: Float64Array, interpret: Interpreter): void {
    let row = nextGap(target, 0);
    // Most gaps are empty cells, which need no copy of the block in the kernel.
    for (
      ;
      chores && row < target.length && isEmpty(chores.bytes, row, this.#column);
      row = nextGap(target, row + 1)
    )
      target[row] = this.#ofEmpty ??= interpret(row);
    if (row === target.length) return;
    if (!chores || this.#rarelyRepeat) {
      for (; row < target.length; row++) if (Number.isNaN(target[row])) target[row] = interpret(row);
      return;
    }
    const numbered = numberSpellings(chores.bytes, this.#column, target);
    const { numbers } = numbered;
    const meanings = this.#meaningsOf(numbered);
    const { values, isKnown } = meanings;
    const before = this.#interpreted;
    let gaps = 0;
    for (; row < target.length; row = nextGap(target, row + 1)) {
      const number = numbers[row];
      target[row] = isKnown[number] ? values[number] : this.#learn(meanings, number, interpret(row));
      gaps++;
    }
    this.#review(before, gaps);
  }

  #meaningsOf({ numbering, highest }: Numbered): Meanings {
    const all = this.#meanings;
    const earlier = all.get(numbering);
    let meanings = earlier;
    if (!meanings || meanings.values.length <= highest) {
      const length = Math.max(highest + 1, 2 * (earlier?.values.length ?? 0));
      meanings = { values: new Float64Array(length), isKnown: new Uint8Array(length) };
      meanings.values.set(earlier?.values ?? []);
      meanings.isKnown.set(earlier?.isKnown ?? []);
    }
    all.delete(numbering);
    if (all.size === MOST_NUMBERINGS) all.delete([...all.keys()][0]);
    all.set(numbering, meanings);
    return meanings;
  }

  #learn({ values, isKnown }: Meanings, number: number, value: number): number {
    this.#interpreted++;
    values[number] = value;
    isKnown[number] = Number(number > 0);
    return value;
  }

  #review(before: number, cells: number): void {
    this.#rarelyRepeat = this.#interpreted > MANY_SPELLINGS && this.#interpreted - before > 0.9 * cells;
    if (this.#rarelyRepeat) this.#meanings.clear();
  }
}
