import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/csv.ts?wasm';
import type { DecimalMark } from '../cells/numbers.ts';
import { ScannedCells } from './cells.ts';

interface Exports {
  prepareVectors(): void;
  scan(...parameters: number[]): number;
  gather(first: number, width: number, count: number, values: number, rows: number, target: number): void;
  hasNaN(values: number, count: number): number;
}

type Arrays = {
  readonly powers: readonly [Float64ArrayConstructor, number];
  readonly text: readonly [Uint8ArrayConstructor, number];
  readonly values: readonly [Float64ArrayConstructor, number];
  readonly gathered: readonly [Float64ArrayConstructor, number];
  readonly ends: readonly [Int32ArrayConstructor, number];
  readonly rows: readonly [Int32ArrayConstructor, number];
};

/** How a file separates and quotes its cells. */
export interface Dialect {
  readonly delimiter: string;
  /** '' for none. */
  readonly quote: string;
}

/** Room for what a scan found. */
export interface Scanned {
  readonly rows: Int32Array;
  readonly ends: Int32Array;
  /** Column by column. */
  readonly numbers: Float64Array;
  /** For each column, 1 if some cell is not a plain number. */
  readonly hasOthers: Uint8Array;
  /** For the results of chores. */
  readonly chores: Float64Array;
}

const KERNEL = new Kernel<Exports>(wasm);
const EXACT_POWERS = 23;
const WIDEST_EXPONENT = 100;
/** How many columns are turned from rows into runs at a time: a cache line of each row. */
const GROUP_COLUMNS = 8;
let powersOfTen: Uint8Array | undefined;

/** The table that kernels/decimal.ts describes. */
function tabulatePowers(): Uint8Array {
  const leading = new BigUint64Array(EXACT_POWERS + 2 * WIDEST_EXPONENT + 1);
  const exact = new Float64Array(leading.buffer);
  for (let exponent = 0; exponent < EXACT_POWERS; exponent++)
    exact[exponent] = Number(10n ** BigInt(exponent));
  for (let exponent = -WIDEST_EXPONENT; exponent <= WIDEST_EXPONENT; exponent++) {
    const power = 10n ** BigInt(Math.abs(exponent));
    const scaled = exponent < 0 ? (1n << 512n) / power : power << 64n;
    leading[EXACT_POWERS + WIDEST_EXPONENT + exponent] = scaled >> BigInt(scaled.toString(2).length - 64);
  }
  return new Uint8Array(leading.buffer);
}

/** Cuts a piece of text into cells, which can then be looked at until the next scan. */
export class Scanner extends ScannedCells {
  /** Whether the row after the whole ones has a quote that is never closed. */
  hasOpenQuote: boolean = false;
  #workspace: Workspace<Exports, Arrays> | undefined;
  /** The first of the columns that are in `gathered`. */
  #group: number | undefined;

  /** The place for up to `capacity` bytes of text. */
  buffer(capacity: number): Uint8Array {
    if (!this.#workspace || this.#workspace.arrays.text.length <= capacity) {
      this.#workspace = KERNEL.workspace<Arrays>({
        powers: [Float64Array, EXACT_POWERS + 2 * WIDEST_EXPONENT + 1],
        text: [Uint8Array, capacity + 1],
        values: [Float64Array, capacity + 1],
        gathered: [Float64Array, capacity + 4],
        ends: [Int32Array, capacity + 1],
        rows: [Int32Array, 3 * (Math.ceil(capacity / 2) + 2)],
      });
      this.#workspace.exports.prepareVectors();
      const { powers } = this.#workspace.arrays;
      new Uint8Array(powers.buffer, powers.byteOffset).set((powersOfTen ??= tabulatePowers()));
    }
    return this.#workspace.arrays.text;
  }

  /**
   * Scans the first `length` bytes of the buffer, which start at line `line` of the file.
   * Without a `mark`, which must not be the delimiter, only whole numbers count as plain.
   */
  scan(
    length: number,
    isLast: boolean,
    line: number,
    { delimiter, quote }: Dialect,
    mark?: DecimalMark,
  ): void {
    const { exports, arrays } = this.#workspace as Workspace<Exports, Arrays>;
    const { powers, text, values, ends, rows } = arrays;
    const characters = [delimiter, quote, mark].map((character) =>
      character ? character.charCodeAt(0) : -1,
    );
    const outputs = [powers, values, ends, rows].map((array) => array.byteOffset);
    const count = exports.scan(text.byteOffset, length, Number(isLast), ...characters, ...outputs);
    this.hasOpenQuote = count < 0;
    this.#group = undefined;
    const numRows = count < 0 ? ~count : count;
    this.show({ text: text.subarray(0, length), rows, ends, numRows, quote, line });
  }

  copyNumbers(column: number, numColumns: number, target: Float64Array): boolean {
    const { exports, arrays } = this.#workspace as Workspace<Exports, Arrays>;
    const { values, rows, gathered } = arrays;
    const { numRows } = this;
    // There is always room for two, since a row has at least two bytes.
    const groupColumns = GROUP_COLUMNS * numRows <= gathered.length ? GROUP_COLUMNS : 2;
    const group = column - (column % groupColumns);
    if (group !== this.#group) {
      const width = Math.min(groupColumns, numColumns - group);
      exports.gather(group, width, numRows, values.byteOffset, rows.byteOffset, gathered.byteOffset);
      this.#group = group;
    }
    const start = (column - group) * numRows;
    copyBlock(target, gathered, start, start + numRows);
    return exports.hasNaN(gathered.byteOffset + 8 * start, numRows) !== 0;
  }

  /**
   * Copies all that the last scan found to other memory, with the numbers as `numColumns` runs.
   * It returns false if they do not fit.
   */
  copyAll(numColumns: number, target: Scanned): boolean {
    const { exports, arrays } = this.#workspace as Workspace<Exports, Arrays>;
    const { values, ends, rows, gathered } = arrays;
    const { numRows } = this;
    const [cells, numbers] = [rows[3 * numRows], numRows * numColumns];
    const isTooLarge = cells > target.ends.length || 3 * (numRows + 1) > target.rows.length;
    if (isTooLarge || numbers > Math.min(target.numbers.length, gathered.length - numRows)) return false;
    this.#group = undefined;
    for (let column = 0; column < numColumns; column++) {
      const run = gathered.byteOffset + 8 * column * numRows;
      const width = Math.min(GROUP_COLUMNS, numColumns - column);
      if (column % GROUP_COLUMNS === 0)
        exports.gather(column, width, numRows, values.byteOffset, rows.byteOffset, run);
      target.hasOthers[column] = exports.hasNaN(run, numRows);
    }
    copyBlock(target.numbers, gathered, 0, numbers);
    copyBlock(target.ends, ends, 0, cells);
    copyBlock(target.rows, rows, 0, 3 * (numRows + 1));
    return true;
  }
}
