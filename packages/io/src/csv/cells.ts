import type { TextBuffer } from '../bytes/text-buffer.ts';
import { decodeBytewise, decodeText } from '../bytes/text.ts';
import { tidyText } from '../cells/words.ts';
import { quoteOf, suitsKernel, type CellBytes } from '../records/cell-kernel.ts';
import { Chores, type ChoresAhead } from '../records/chores.ts';

/** Cutting cells from one string for the whole piece is several times faster, but making it costs hundreds of them. */
const MOST_DECODED_ALONE = 256;
const SPACE = 32;

export interface Cuts extends CellBytes {
  /** The line of the file from which the lines in `rows` count. */
  readonly line: number;
}

/** The cells of a piece of text that has been scanned. */
export class Cells {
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
  #quoteByte: number = -1;
  #line: number = 0;

  /** A copy of the whole rows, for other cells to show. */
  copyCuts(): Cuts {
    const { numRows } = this;
    return {
      text: this.#bytes.slice(0, this.startOf(numRows)),
      rows: this.#rows.slice(0, 3 * (numRows + 1)),
      ends: this.#ends.slice(0, this.#rows[3 * numRows]),
      numRows,
      quote: this.#quote,
      line: this.#line,
    };
  }

  show(cuts: Cuts, ahead?: ChoresAhead): void {
    [this.#bytes, this.#rows, this.#ends] = [cuts.text, cuts.rows, cuts.ends];
    [this.numRows, this.#quote, this.#line] = [cuts.numRows, cuts.quote, cuts.line];
    this.#quoteByte = quoteOf(cuts);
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

  /** Adds a cell's {@link original} straight from its bytes, if it is plain and has no padding in front. */
  addPlain(row: number, column: number, buffer: TextBuffer, stops: Uint8Array): boolean {
    if (column >= this.widthOf(row)) return true;
    const start = this.#cellStart(row, column);
    const end = this.#cellEnd(row, column);
    if (start === end) return true;
    const bytes = this.#bytes;
    const first = bytes[start];
    if (first !== this.#quoteByte) return first > SPACE && buffer.addPlainBytes(bytes, start, end, stops);
    // Among the stops, a quote inside the cell is refused.
    const isWrapped = stops[first] === 1 && end - start >= 2 && bytes[end - 1] === first;
    return isWrapped && buffer.addPlainBytes(bytes, start + 1, end - 1, stops);
  }

  /** A cell without its quotes or the padding outside them, tidied. */
  text(row: number, column: number): string {
    const trimmed = this.#written(row, column).trim();
    const unquoted = this.#unquoted(trimmed);
    return unquoted === undefined && this.#isAscii ? trimmed : tidyText(unquoted ?? trimmed);
  }

  #cellStart(row: number, column: number): number {
    return column === 0 ? this.startOf(row) : this.#cellEnd(row, column - 1) + 1;
  }

  #cellEnd(row: number, column: number): number {
    return this.#ends[this.#rows[3 * row] + column];
  }

  #unquoted(text: string): string | undefined {
    const quote = this.#quote;
    if (text.length < 2 || text[0] !== quote || !text.endsWith(quote)) return undefined;
    const inner = text.slice(1, -1);
    return inner.includes(quote) ? inner.replaceAll(quote + quote, quote) : inner;
  }

  #written(row: number, column: number): string {
    if (column >= this.widthOf(row)) return '';
    const start = this.#cellStart(row, column);
    const end = this.#cellEnd(row, column);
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

/** Cells whose plain numbers the scan has read too. */
export abstract class ScannedCells extends Cells {
  /** Copies the plain numbers of one of `numColumns` columns, and returns whether any cell was something else. */
  abstract copyNumbers(column: number, numColumns: number, target: Float64Array): boolean;
}
