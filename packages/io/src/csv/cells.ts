import { decodeBytewise, decodeText } from '../bytes/text.ts';
import { tidyText } from '../cells/words.ts';
import { suitsKernel, type CellBytes } from '../records/cell-kernel.ts';
import { Chores, type ChoresAhead } from '../records/chores.ts';

/** Cutting cells from one string for the whole piece is several times faster, but making it costs hundreds of them. */
const MOST_DECODED_ALONE = 256;

export interface Cuts extends CellBytes {
  /** The line of the file from which the lines in `rows` count. */
  readonly line: number;
}

/** The cells of a piece of text that has been scanned. */
export abstract class Cells {
  /** The number of whole rows that have something in them. */
  numRows: number = 0;
  chores: Chores | undefined;
  #rows: Int32Array = new Int32Array(0);
  #ends: Int32Array = new Int32Array(0);
  #bytes: Uint8Array = new Uint8Array(0);
  #bytewise: string | undefined;
  #asciiCells: number = 0;
  #isAscii: boolean = true;
  #quote: string = '';
  #line: number = 0;

  /** Copies the plain numbers of one of `numColumns` columns, and returns whether any cell was something else. */
  abstract copyNumbers(column: number, numColumns: number, target: Float64Array): boolean;

  protected show(cuts: Cuts, ahead?: ChoresAhead): void {
    [this.#bytes, this.#rows, this.#ends] = [cuts.text, cuts.rows, cuts.ends];
    [this.numRows, this.#quote, this.#line] = [cuts.numRows, cuts.quote, cuts.line];
    this.#bytewise = undefined;
    this.#asciiCells = 0;
    this.chores = suitsKernel(cuts) ? new Chores(cuts, ahead) : undefined;
  }

  /** Where a row starts in the text. Row `numRows` is the first that was not scanned. */
  startOf(row: number): number {
    return this.#rows[3 * row + 1];
  }

  lineOf(row: number): number {
    return this.#line + this.#rows[3 * row + 2];
  }

  widthOf(row: number): number {
    return this.#rows[3 * row + 3] - this.#rows[3 * row];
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
    if (this.#isAscii && ++this.#asciiCells > MOST_DECODED_ALONE)
      return (this.#bytewise ??= decodeBytewise(bytes)).slice(start, end);
    return decodeText(bytes.subarray(start, end), this.lineOf(row));
  }
}
