// Most columns of text repeat a few spellings. Finding a cell's bytes in a table is several times quicker than
// making a string of it and working out what that means.
import { copyBlock } from '@kindling-ml/compute/internal';
import { SLOT_BITS, loadCells, type LoadedCells } from './cell-kernel.ts';
import type { Block } from './source.ts';

/** A column that has so many spellings, and still finds most of them new, holds ids or the like. */
const MANY_SPELLINGS = 2 ** 14;
/** The table is emptied once its records take this share of their room. */
const FULL_SHARE = 0.9;

// All columns share one table, in which each is an owner. Owners below `firstOwner` have lost their records.
let [lastOwner, firstOwner, usedBytes] = [0, 1, 0];

function emptyIfFull({ arrays: { slots, records } }: LoadedCells): void {
  if (usedBytes < FULL_SHARE * records.length) return;
  slots.fill(0);
  [firstOwner, usedBytes] = [lastOwner + 1, 0];
}

type Interpreter = (row: number) => number;

/** Remembers what the cells of one column mean, by their bytes. If an interpreter throws, it must not be used again. */
export class Spellings {
  readonly #column: number;
  #owner: number = 0;
  #meanings: number[] = [];
  #isGivenUp: boolean = false;

  constructor(column: number) {
    this.#column = column;
  }

  /** Sets every entry of `codes` to what `interpret` gives for its row, or gave for one that is spelled alike. */
  fill(block: Block, codes: Int32Array, interpret: Interpreter): void {
    const numbers = this.#number(block, undefined);
    const meanings = this.#meanings;
    const known = meanings.length;
    for (let row = 0; row < codes.length; row++) {
      const number = numbers ? numbers[row] : -1;
      if (number === meanings.length) meanings.push(interpret(row));
      codes[row] = number < 0 ? interpret(row) : meanings[number];
    }
    this.#review(known, codes.length);
  }

  /** The same for those of `values` that are NaN. */
  fillGaps(block: Block, values: Float64Array, interpret: Interpreter): void {
    const numbers = this.#number(block, values);
    const meanings = this.#meanings;
    const known = meanings.length;
    let gaps = 0;
    for (let row = 0; row < values.length; row++) {
      if (!Number.isNaN(values[row])) continue;
      const number = numbers ? numbers[row] : -1;
      if (number === meanings.length) meanings.push(interpret(row));
      values[row] = number < 0 ? interpret(row) : meanings[number];
      gaps++;
    }
    this.#review(known, gaps);
  }

  /** Each row's spelling, as a position in `#meanings`, the next one there, or -1. */
  #number(block: Block, values: Float64Array | undefined): Int32Array | undefined {
    const cells = this.#isGivenUp ? undefined : loadCells(block);
    if (!cells) return undefined;
    emptyIfFull(cells);
    if (this.#owner < firstOwner) [this.#owner, this.#meanings] = [++lastOwner, []];
    const { slots, records, numbers, values: wanted } = cells.arrays;
    if (values) copyBlock(wanted, values, 0, values.length);
    const list = cells.arrays.cells.byteOffset;
    const end = cells.exports.numberSpellings(
      list,
      cells.exports.listCells(
        ...cells.block,
        this.#column,
        values ? wanted.byteOffset : 0,
        this.#owner,
        list,
      ),
      numbers.byteOffset,
      this.#owner,
      this.#meanings.length,
      slots.byteOffset,
      32 - SLOT_BITS,
      records.byteOffset + usedBytes,
      records.byteOffset + records.length,
    );
    usedBytes = end - records.byteOffset;
    return numbers;
  }

  #review(known: number, cells: number): void {
    const { length } = this.#meanings;
    if (length > MANY_SPELLINGS && length - known > 0.9 * cells)
      [this.#isGivenUp, this.#meanings] = [true, []];
  }
}
