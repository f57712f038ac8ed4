import { KindlingError, type Column } from '@kindling-ml/core';
import { printable, quote } from '@kindling-ml/core/internal';
import type { Input } from '../bytes/input.ts';
import { decodeText, rowTooLong } from '../bytes/text.ts';
import { TextWindow } from '../bytes/window.ts';
import { tidyText } from '../cells/words.ts';
import { columnOfValues, isVectorStruct } from '../columns/nested.ts';
import { checkColumnCount } from '../columns/selection.ts';
import { invalidFile } from '../errors.ts';
import { MOST_KEYS_PER_PRESENT_KEY } from '../limits.ts';
import { requireHeap } from '../memory.ts';
import type { Opened } from '../opened.ts';
import type { Block } from '../records/source.ts';
import { openRecords } from '../records/typed-reader.ts';
import { heapBytesOfJson } from './heap-bytes.ts';
import { RecordSplitter } from './splitter.ts';

/** A record of this size may be twenty times as large once it is parsed. */
const LARGE_RECORD_BYTES = 2 ** 20;
/** So few cells cost little, however many are empty. */
const FEW_CELLS = 10_000_000;
const SHAPE_ADVICE = 'A JSON table is one array of objects, or one object on each line.';
/** Whole numbers that may be too long for a double, and the constants that Python writes. */
const SUSPECT = /[:,[]\s*-?(?:\d{16,}\s*[,}]|NaN|Infinity)/;
const STRING_OR_SUSPECT = /"[^"\\]*(?:\\.[^"\\]*)*"|(:\s*)(-?\d{16,})(?=\s*[,}])|NaN|Infinity/g;

function parseRecord(bytes: Uint8Array, line: number): object {
  if (bytes.length > LARGE_RECORD_BYTES)
    requireHeap(heapBytesOfJson(bytes), `The record at line ${line}`, 'Split it into rows');
  const text = decodeText(bytes, line);
  const standard = !SUSPECT.test(text)
    ? text
    : text.replace(STRING_OR_SUSPECT, (token, colon?: string, digits?: string) => {
        if (digits) return Number.isSafeInteger(Number(digits)) ? token : `${colon}"${digits}"`;
        return token === 'NaN' ? 'null' : token === 'Infinity' ? '1e999' : token;
      });
  try {
    return JSON.parse(standard) as object;
  } catch (cause) {
    throw invalidFile(
      `The record at line ${line} is not valid JSON (${printable((cause as Error).message)}). Check its commas and quotes; comments and trailing commas are not allowed.`,
      cause,
    );
  }
}

/** Every key is a column, so records with keys of their own make a table that grows as the square of the file. */
function checkFill(numKeys: number, numRecords: number, presentCells: number): void {
  if (numKeys * numRecords <= Math.max(FEW_CELLS, MOST_KEYS_PER_PRESENT_KEY * presentCells)) return;
  throw new KindlingError(
    'TOO_LARGE',
    `There are ${numKeys} different keys, over ${MOST_KEYS_PER_PRESENT_KEY} times as many as a record has, so the table would be nearly all gaps. If the keys are ids or words, write them as values, or as a list.`,
  );
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return tidyText(value);
  if (value === null || value === undefined) return '';
  // In exponent form a large number is not taken for an id.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function blockOf(cells: unknown[][], lines: number[], share: number | undefined): Block {
  const value = (row: number, column: number): unknown => cells[column]?.[row];
  return {
    numRows: lines.length,
    share,
    value,
    lineOf: (row) => lines[row],
    text: (row, column) => textOf(value(row, column)),
    copyNumbers(column, _mark, target): boolean {
      for (let row = 0; row < target.length; row++) {
        const cell = value(row, column);
        target[row] = typeof cell === 'number' ? cell : NaN;
      }
      return true;
    },
    original(column, name): Column {
      const values = lines.map((_, row) => value(row, column));
      try {
        return columnOfValues(name, values, 0);
      } catch (error) {
        if (!(error instanceof KindlingError)) throw error;
        return columnOfValues(
          name,
          values.map((cell) => textOf(cell) || null),
          0,
        );
      }
    },
  };
}

/** Opens an array of objects, or JSON lines. A nested object's keys become columns such as `address.city`. */
export async function openJson(input: Input): Promise<Opened> {
  const names: string[] = [];
  const positions = new Map<string, number>();
  /** In the records that the current pass has seen. */
  let presentCells = 0;

  function spread(record: object, prefix: string, cells: unknown[][], row: number): void {
    for (const key of Object.keys(record)) {
      const value: unknown = record[key as keyof object];
      const name = prefix + key;
      if (typeof value === 'object' && value !== null && !Array.isArray(value) && !isVectorStruct(value)) {
        spread(value, `${name}.`, cells, row);
        continue;
      }
      if (!positions.has(name)) {
        positions.set(name, names.push(name) - 1);
        checkColumnCount(names.length);
      }
      const column = (cells[positions.get(name) as number] ??= []);
      if (column.length > row)
        throw invalidFile(`A record has ${quote(name)} both as a key and as a nested key. Rename one.`);
      column[row] = value;
      presentCells += 1;
    }
  }

  async function* blocks(): AsyncGenerator<Block> {
    let numRecords = 0;
    presentCells = 0;
    const splitter = new RecordSplitter();
    const window = new TextWindow(() => rowTooLong(splitter.line, SHAPE_ADVICE));
    for await (const view of window.views(input.chunks())) {
      const { spans, used } = splitter.split(view, window.isLast);
      const cells: unknown[][] = [];
      spans.forEach(({ start, end, line }, row) => {
        spread(parseRecord(view.subarray(start, end), line), '', cells, row);
        checkFill(names.length, ++numRecords, presentCells);
      });
      window.consume(used);
      const lines = spans.map(({ line }) => line);
      yield blockOf(cells, lines, window.shareOf(input.size));
    }
  }

  for await (const block of blocks()) {
    if (block.numRows === 1 && block.share === 1) refuseWrapper(block, names);
    if (block.numRows > 0) break;
  }
  return openRecords({
    names,
    namesCanGrow: true,
    delimiter: ',',
    isStream: input.isStream,
    blocks,
    lastPass: input.lastPass,
  });
}

/** Refuses one object that holds the table, such as { "data": [{…}, {…}] }, which would pass for one row. */
function refuseWrapper(block: Block, names: readonly string[]): void {
  const wrapped = names.find((_, column) => {
    const value = block.value?.(0, column);
    return Array.isArray(value) && typeof value[0] === 'object' && value[0] !== null;
  });
  if (wrapped === undefined) return;
  throw invalidFile(
    `This is one object, with a list under ${quote(wrapped)}. ${SHAPE_ADVICE} Save that list by itself, or give it to DataFrame.fromRows.`,
  );
}
