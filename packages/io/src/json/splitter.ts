import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { LINE_FEED, RETURN, decodeBytewise } from '../bytes/text.ts';
import { invalidFile } from '../errors.ts';
import { DEEPEST_NESTING } from '../limits.ts';

/** Where one record lies in a piece of text. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly line: number;
}

const [QUOTE, COMMA, OPEN_LIST, BACKSLASH, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Array.from(
  '",[\\]{}',
  (character) => character.charCodeAt(0),
);
const SPACE = 32;

/** Finds the objects of a JSON array, or of JSON lines, without holding the whole text. */
export class RecordSplitter {
  line: number = 1;
  #place: 'start' | 'lines' | 'array' | 'end' = 'start';

  /** The whole records at the front of `bytes`, and how many bytes they take. */
  split(bytes: Uint8Array, isLast: boolean): { spans: Span[]; used: number } {
    const spans: Span[] = [];
    let at = 0;
    while (at < bytes.length) {
      const byte = bytes[at];
      if (byte === OPEN_OBJECT && this.#place !== 'end') {
        const { line } = this;
        const end = this.#endOfRecord(bytes, at);
        if (end < 0) break;
        if (this.#place === 'start') this.#place = 'lines';
        spans.push({ start: at, end, line });
        at = end;
        continue;
      }
      if (byte === RETURN && at + 1 === bytes.length && !isLast) break;
      if (byte === LINE_FEED || (byte === RETURN && bytes[at + 1] !== LINE_FEED)) this.line += 1;
      else if (byte === OPEN_LIST && this.#place === 'start') this.#place = 'array';
      else if (byte === CLOSE_LIST && this.#place === 'array') this.#place = 'end';
      else if (byte > SPACE && byte !== COMMA) throw this.#unexpected(bytes, at);
      at += 1;
    }
    if (isLast && this.#place === 'start' && at === bytes.length)
      throw invalidFile('The file is empty. Export it again.');
    if (isLast && (at < bytes.length || this.#place === 'array'))
      throw invalidFile(
        `The JSON that is open at line ${this.line} is never closed. The file may have been cut short.`,
      );
    return { spans, used: at };
  }

  /** The position after the object that opens at `start`, or -1 if it does not close in these bytes. */
  #endOfRecord(bytes: Uint8Array, start: number): number {
    let [depth, lists, lines] = [0, 0, 0];
    for (let at = start; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) {
          if (bytes[at] === BACKSLASH) at++;
          // No string spans lines. Ending the record here has the parser report the right one.
          else if (bytes[at] === LINE_FEED) return at;
        }
      } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
        if (byte === OPEN_OBJECT) depth++;
        else lists++;
        if (depth + lists > DEEPEST_NESTING) throw this.#tooDeep();
      } else if (byte === CLOSE_LIST) lists--;
      else if (byte === LINE_FEED) lines++;
      else if (byte === CLOSE_OBJECT && --depth === 0) {
        this.line += lines;
        return at + 1;
      }
    }
    return -1;
  }

  #tooDeep(): Error {
    return new KindlingError(
      'TOO_LARGE',
      `The record at line ${this.line} nests more than ${DEEPEST_NESTING} levels deep. Check that its brackets are closed, or flatten it.`,
    );
  }

  #unexpected(bytes: Uint8Array, at: number): Error {
    const [found] = decodeBytewise(bytes.subarray(at, at + 30)).split(/[\r\n]/);
    return invalidFile(
      `Line ${this.line} has ${quote(found)} outside any record. A JSON table is one array of objects, or one object on each line, with no comments or other text.`,
    );
  }
}
