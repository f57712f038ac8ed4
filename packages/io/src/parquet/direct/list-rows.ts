import { allocate } from '@kindling-ml/core/internal';
import { requireUsual } from './unusual.ts';

/** Finds where each row's list starts, from the levels of its entries. A list may go on in the next page. */
export class ListRows {
  numRows: number = 0;
  /** Row `i` has the items from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Int32Array;
  /** 1 for a row that has no list, as against an empty one. */
  readonly isMissing: Uint8Array;
  readonly #itemLevel: number;
  #numItems: number = 0;

  /** An entry whose definition level is `itemLevel` or more is an item, though that may be null. */
  constructor(numRows: number, itemLevel: number) {
    this.offsets = allocate(Int32Array, numRows + 1);
    this.isMissing = new Uint8Array(numRows);
    this.#itemLevel = itemLevel;
  }

  /** Adds entries that are all items. */
  addItems(repetitions: Int32Array): void {
    const { offsets } = this;
    const first = this.#numItems;
    let row = this.numRows;
    for (let i = 0; i < repetitions.length; i++) if (repetitions[i] === 0) offsets[row++] = first + i;
    this.#close(row, first + repetitions.length);
  }

  /** Adds entries of any kind. Returns the levels of the items among them, which overwrite `levels`. */
  addEntries(repetitions: Int32Array, levels: Int32Array): Int32Array {
    const { offsets, isMissing } = this;
    const [first, itemLevel] = [this.#numItems, this.#itemLevel];
    let [row, count] = [this.numRows, 0];
    for (let i = 0; i < levels.length; i++) {
      const level = levels[i];
      if (repetitions[i] === 0) {
        isMissing[row] = Number(level < itemLevel - 1);
        offsets[row++] = first + count;
      }
      if (level >= itemLevel) levels[count++] = level;
    }
    this.#close(row, first + count);
    return levels.subarray(0, count);
  }

  #close(numRows: number, numItems: number): void {
    requireUsual(numRows < this.offsets.length && numRows > 0 && this.offsets[0] === 0);
    this.numRows = numRows;
    this.offsets[numRows] = this.#numItems = numItems;
  }
}
