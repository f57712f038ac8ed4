import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/csv.ts?wasm';
import { decodeBytewise, decodeText } from '../bytes/text.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import { tidyText } from '../cells/words.ts';

interface Exports {
  prepareVectors(): void;
  scan(...parameters: number[]): number;
  gather(column: number, count: number, values: number, rows: number, target: number): number;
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

const KERNEL = new Kernel<Exports>(wasm);
const EXACT_POWERS = 23;
const WIDEST_EXPONENT = 100;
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
export class Scanner {
  /** The number of whole rows that have something in them. */
  numRows: number = 0;
  /** Whether the row after them has a quote that is never closed. */
  hasOpenQuote: boolean = false;
  /** The mark under which the plain numbers were read. Without one, only whole numbers were. */
  mark: DecimalMark | undefined;
  #workspace: Workspace<Exports, Arrays> | undefined;
  #rows: Int32Array = new Int32Array(0);
  #ends: Int32Array = new Int32Array(0);
  #bytes: Uint8Array = new Uint8Array(0);
  #bytewise: string | undefined;
  #isAscii: boolean = true;
  #quote: string = '';

  /** The place for up to `capacity` bytes of text. */
  buffer(capacity: number): Uint8Array {
    if (!this.#workspace || this.#workspace.arrays.text.length <= capacity) {
      this.#workspace = KERNEL.workspace<Arrays>({
        powers: [Float64Array, EXACT_POWERS + 2 * WIDEST_EXPONENT + 1],
        text: [Uint8Array, capacity + 1],
        values: [Float64Array, capacity + 1],
        gathered: [Float64Array, Math.ceil(capacity / 2) + 1],
        ends: [Int32Array, capacity + 1],
        rows: [Int32Array, 3 * (Math.ceil(capacity / 2) + 2)],
      });
      this.#workspace.exports.prepareVectors();
      const { powers } = this.#workspace.arrays;
      new Uint8Array(powers.buffer, powers.byteOffset).set((powersOfTen ??= tabulatePowers()));
    }
    return this.#workspace.arrays.text;
  }

  /** Scans the first `length` bytes of the buffer, which start at line `line` of the file. */
  scan(
    length: number,
    isLast: boolean,
    line: number,
    { delimiter, quote }: Dialect,
    mark?: DecimalMark,
  ): void {
    const { exports, arrays } = this.#workspace as Workspace<Exports, Arrays>;
    const { powers, text, values, ends, rows } = arrays;
    this.mark = mark === delimiter ? undefined : mark;
    const characters = [delimiter, quote, this.mark].map((character) =>
      character ? character.charCodeAt(0) : -1,
    );
    const outputs = [powers, values, ends, rows].map((array) => array.byteOffset);
    const count = exports.scan(text.byteOffset, length, Number(isLast), line, ...characters, ...outputs);
    this.hasOpenQuote = count < 0;
    this.numRows = count < 0 ? ~count : count;
    [this.#rows, this.#ends] = [rows, ends];
    [this.#bytes, this.#bytewise, this.#quote] = [text.subarray(0, length), undefined, quote];
  }

  /** Where a row starts in the text. Row `numRows` is the first that was not scanned. */
  startOf(row: number): number {
    return this.#rows[3 * row + 1];
  }

  lineOf(row: number): number {
    return this.#rows[3 * row + 2];
  }

  widthOf(row: number): number {
    return this.#rows[3 * row + 3] - this.#rows[3 * row];
  }

  /** Copies a column's plain numbers, and returns whether any cell was something else. */
  copyNumbers(column: number, target: Float64Array): boolean {
    const { exports, arrays } = this.#workspace as Workspace<Exports, Arrays>;
    const { values, rows, gathered } = arrays;
    const hasOthers = exports.gather(
      column,
      target.length,
      values.byteOffset,
      rows.byteOffset,
      gathered.byteOffset,
    );
    copyBlock(target, gathered, 0, target.length);
    return hasOthers !== 0;
  }

  /** A cell without its quotes, and otherwise as it is written. */
  original(row: number, column: number): string {
    const written = this.#written(row, column);
    return this.#unquoted(written.trim()) ?? written;
  }

  /** A cell without its quotes or the padding outside them, tidied. */
  text(row: number, column: number): string {
    const trimmed = this.#written(row, column).trim();
    const unquoted = this.#unquoted(trimmed);
    return unquoted === undefined && this.#isAscii ? trimmed : tidyText(unquoted ?? trimmed);
  }

  #unquoted(text: string): string | undefined {
    const quote = this.#quote;
    if (text.length < 2 || text[0] !== quote || !text.endsWith(quote)) return undefined;
    const inner = text.slice(1, -1);
    return inner.includes(quote) ? inner.replaceAll(quote + quote, quote) : inner;
  }

  #written(row: number, column: number): string {
    if (column >= this.widthOf(row)) return '';
    const cell = this.#rows[3 * row] + column;
    const start = column === 0 ? this.startOf(row) : this.#ends[cell - 1] + 1;
    const end = this.#ends[cell];
    if (start === end) return '';
    const bytes = this.#bytes;
    let bits = 0;
    for (let at = start; at < end; at++) bits |= bytes[at];
    this.#isAscii = bits < 0x80;
    // Cutting from one string for the whole piece is several times faster than decoding each cell.
    if (this.#isAscii) return (this.#bytewise ??= decodeBytewise(bytes)).slice(start, end);
    return decodeText(bytes.subarray(start, end), this.lineOf(row));
  }
}
