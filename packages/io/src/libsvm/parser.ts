import { quote } from '@kindling-ml/core/internal';
import { LINE_FEED, RETURN, decodeBytewise } from '../bytes/text.ts';
import { invalidFile } from '../errors.ts';
import { MOST_ENTRIES } from '../limits.ts';

const [SPACE, HASH, MINUS, POINT, ZERO, COLON] = Array.from(' #-.0:', (character) => character.charCodeAt(0));
const POWERS = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
const FORMAT = 'A line is a label and then index:value pairs, such as "1 3:0.5 7:2".';

/** Whole lines of a file, as views that last until the next parse. Indices are as they are written. */
export interface Lines {
  readonly labels: number[];
  /** NaN for a line without a `qid`. */
  readonly queries: number[];
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** An index, and the first line that has it. */
export interface Extreme {
  index: number;
  line: number;
}

/** Reads lines of `label [qid:n] index:value… [# comment]`. */
export class LibsvmParser {
  line: number = 1;
  readonly lowest: Extreme = { index: Infinity, line: 0 };
  readonly highest: Extreme = { index: -1, line: 0 };
  #bytes: Uint8Array = new Uint8Array(0);
  #at: number = 0;
  #indices: Int32Array = new Int32Array(0);
  #values: Float64Array = new Float64Array(0);

  /** `bytes` must not end inside a line. */
  parse(bytes: Uint8Array): Lines {
    // The shortest pair, with its space, takes four bytes.
    if (this.#values.length <= bytes.length >> 2) {
      this.#indices = new Int32Array(bytes.length >> 1 || 1);
      this.#values = new Float64Array(this.#indices.length);
    }
    [this.#bytes, this.#at] = [bytes, 0];
    const [labels, queries, offsets]: number[][] = [[], [], [0]];
    let count = 0;
    while (this.#at < bytes.length) {
      if (this.#findToken()) {
        // Rows that are to be scored may have no label.
        labels.push(this.#peekToken().includes(':') ? NaN : this.#number(this.#at));
        queries.push(this.#query());
        offsets.push((count = this.#pairs(count)));
      }
      while (this.#at < bytes.length && bytes[this.#at] !== LINE_FEED && bytes[this.#at] !== RETURN)
        this.#at++;
      this.#at += bytes[this.#at] === RETURN && bytes[this.#at + 1] === LINE_FEED ? 2 : 1;
      this.line += 1;
    }
    const [indices, values] = [this.#indices.subarray(0, count), this.#values.subarray(0, count)];
    return { labels, queries, offsets: Int32Array.from(offsets), indices, values };
  }

  /** Moves to the line's next token, and says whether there is one. */
  #findToken(): boolean {
    const bytes = this.#bytes;
    for (; this.#at < bytes.length; this.#at++) {
      const byte = bytes[this.#at];
      if (byte > SPACE) return byte !== HASH;
      if (byte === LINE_FEED || byte === RETURN) break;
    }
    return false;
  }

  #peekToken(start: number = this.#at): string {
    let end = start;
    while (this.#bytes[end] > SPACE && this.#bytes[end] !== HASH) end++;
    return decodeBytewise(this.#bytes.subarray(start, end));
  }

  #refuse(token: number, problem: string): Error {
    return invalidFile(`Line ${this.line} has ${quote(this.#peekToken(token))}, ${problem}`);
  }

  #query(): number {
    if (!this.#findToken() || this.#bytes[this.#at] <= COLON || !this.#peekToken().startsWith('qid:'))
      return NaN;
    this.#at += 4;
    return this.#number(this.#at - 4);
  }

  /** The number that ends the token which starts at `token`. */
  #number(token: number): number {
    const bytes = this.#bytes;
    const start = this.#at;
    let at = bytes[start] === MINUS ? start + 1 : start;
    let digits = 0;
    let count = 0;
    let whole = -1;
    for (; at < bytes.length && bytes[at] > SPACE; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        digits = digits * 10 + digit;
        count++;
      } else if (bytes[at] === POINT && whole < 0) whole = count;
      else break;
    }
    // Up to 15 digits and their power of ten are exact, so the one division rounds correctly.
    if (count > 0 && count < POWERS.length && (at === bytes.length || bytes[at] <= SPACE)) {
      this.#at = at;
      return (bytes[start] === MINUS ? -digits : digits) / POWERS[whole < 0 ? 0 : count - whole];
    }
    const text = this.#peekToken();
    this.#at += text.length;
    if (/^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text)) return Number(text);
    if (/^[-+]?nan$/i.test(text)) return NaN;
    if (/^[-+]?inf(?:inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
    throw this.#refuse(token, `where a number should be. ${FORMAT}`);
  }

  /** Stores the line's pairs from position `first`, in order, and returns the position after them. */
  #pairs(first: number): number {
    const bytes = this.#bytes;
    const indices = this.#indices;
    let count = first;
    let isAscending = true;
    while (this.#findToken()) {
      const token = this.#at;
      let at = token;
      let index = 0;
      for (; bytes[at] >= ZERO && bytes[at] < COLON; at++) index = index * 10 + bytes[at] - ZERO;
      if (at === token || bytes[at] !== COLON) throw this.#refuse(token, `which is not a pair. ${FORMAT}`);
      if (index > MOST_ENTRIES)
        throw this.#refuse(token, `but an index is at most ${MOST_ENTRIES}. Number the features again.`);
      if (count > first && index <= indices[count - 1]) isAscending = false;
      this.#at = at + 1;
      indices[count] = index;
      this.#values[count++] = this.#number(token);
    }
    if (count === first) return count;
    if (!isAscending) this.#sort(indices.subarray(first, count), this.#values.subarray(first, count));
    const { line, lowest, highest } = this;
    if (indices[first] < lowest.index) Object.assign(lowest, { index: indices[first], line });
    if (indices[count - 1] > highest.index) Object.assign(highest, { index: indices[count - 1], line });
    return count;
  }

  #sort(indices: Int32Array, values: Float64Array): void {
    const pairs = Array.from(indices, (index, i) => [index, values[i]]).sort(([a], [b]) => a - b);
    pairs.forEach(([index, value], i) => {
      if (i > 0 && index === indices[i - 1])
        throw invalidFile(`Line ${this.line} has the index ${index} twice. Keep one.`);
      [indices[i], values[i]] = [index, value];
    });
  }
}
