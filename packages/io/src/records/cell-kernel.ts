import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/cells.ts?wasm';
import { decodeBytewise } from '../bytes/text.ts';
import { WINDOW_BYTES } from '../bytes/window.ts';

/** Delimited text and where its cells are, in the layout of kernels/csv.ts. */
export interface CellBytes {
  readonly text: Uint8Array;
  readonly rows: Int32Array;
  readonly ends: Int32Array;
  readonly numRows: number;
  /** '' for none. */
  readonly quote: string;
}

/** A column's cells, told apart by their bytes. */
export interface Numbered {
  /** Within one numbering, which may span many blocks, a column's equal numbers mean equal bytes. */
  readonly numbering: number;
  /** No number is higher. */
  readonly highest: number;
  /** For each row, a number from 1, or 0 where its spelling could not be kept. */
  readonly numbers: Int32Array;
}

/** Fewer rows would not repay copying a block into the kernel's memory. */
const LEAST_ROWS = 32;
const SLOT_BITS = 18;
/** A record has 32 bytes or more, so they fill half of the slots at most. */
const RECORD_BYTES = 16 << SLOT_BITS;
/** A new numbering starts once the records take this share of their room. */
const FULL_SHARE = 0.9;
/** As in kernels/cells.ts. */
const MOST_PROBES = 16;
const VECTOR_BYTES = 16;
const MOST_ROWS = WINDOW_BYTES / 2 + 2;

const LAYOUT = {
  text: [Uint8Array, WINDOW_BYTES],
  ends: [Int32Array, WINDOW_BYTES + 1],
  rows: [Int32Array, 3 * MOST_ROWS],
  values: [Float64Array, MOST_ROWS],
  numbers: [Int32Array, MOST_ROWS],
  cells: [Int32Array, 4 * MOST_ROWS],
  joined: [Uint8Array, WINDOW_BYTES + VECTOR_BYTES],
  slots: [Int32Array, (1 << SLOT_BITS) + MOST_PROBES],
  records: [Uint8Array, RECORD_BYTES],
} as const;

type Exports = Record<
  'listCells' | 'numberSpellings' | 'highestNumber' | 'readTimes' | 'joinTexts',
  (...addressesAndCounts: number[]) => number
>;

interface LoadedCells extends Workspace<Exports, typeof LAYOUT> {
  /** The first arguments of the kernel's functions. */
  readonly block: readonly [text: number, ends: number, rows: number, count: number];
}

/** The spellings that this thread has numbered, in any file. */
interface Numbering {
  /** Unlike that of any other thread. */
  readonly id: number;
  /** By column. */
  readonly highest: Map<number, number>;
  usedBytes: number;
}

const kernel = /* @__PURE__ */ new Kernel<Exports>(wasm);
/** One serves all reads, since none waits while it uses it. Only the pages that are used take memory. */
let space: Workspace<Exports, typeof LAYOUT> | undefined;
let loaded: WeakRef<CellBytes> | undefined;
let numbering: Numbering | undefined;

/**
 * Whether the functions below take a block: it must not be very short, nor have a row longer than a window. The
 * arrays that they return are valid until the next call.
 */
export function suitsKernel({ numRows, text }: CellBytes): boolean {
  return numRows >= LEAST_ROWS && text.length <= WINDOW_BYTES;
}

/** Whether a cell has no bytes, or lies beyond the end of its row. */
export function isEmpty({ rows, ends }: CellBytes, row: number, column: number): boolean {
  const cell = rows[3 * row] + column;
  return cell >= rows[3 * row + 3] || ends[cell] === (column === 0 ? rows[3 * row + 1] : ends[cell - 1] + 1);
}

function load(bytes: CellBytes): LoadedCells {
  space ??= kernel.workspace(LAYOUT);
  const { text, ends, rows } = space.arrays;
  const { numRows } = bytes;
  if (loaded?.deref() !== bytes) {
    copyBlock(text, bytes.text, 0, bytes.text.length);
    copyBlock(ends, bytes.ends, 0, bytes.rows[3 * numRows]);
    copyBlock(rows, bytes.rows, 0, 3 * (numRows + 1));
    loaded = new WeakRef(bytes);
  }
  return { ...space, block: [text.byteOffset, ends.byteOffset, rows.byteOffset, numRows] };
}

export function quoteOf({ quote }: CellBytes): number {
  return quote ? quote.charCodeAt(0) : -1;
}

/** The times of the cells that are plain ISO dates in UTC, and NaN for all others. */
export function readTimes(bytes: CellBytes, column: number): Float64Array {
  const { exports, arrays, block } = load(bytes);
  exports.readTimes(...block, column, arrays.values.byteOffset, quoteOf(bytes));
  return arrays.values.subarray(0, bytes.numRows);
}

function numberingWithRoom({ arrays: { slots } }: LoadedCells): Numbering {
  if (numbering && numbering.usedBytes < FULL_SHARE * RECORD_BYTES) return numbering;
  if (numbering) slots.fill(0);
  return (numbering = { id: Math.random(), highest: new Map(), usedBytes: 0 });
}

/** Numbers all of a column's cells, or only those for which `values` has NaN. */
export function numberSpellings(bytes: CellBytes, column: number, values?: Float64Array): Numbered {
  const cells = load(bytes);
  const { exports, arrays, block } = cells;
  const current = numberingWithRoom(cells);
  if (values) copyBlock(arrays.values, values, 0, values.length);
  const [list, records] = [arrays.cells.byteOffset, arrays.records.byteOffset];
  const end = exports.numberSpellings(
    list,
    exports.listCells(...block, column, values ? arrays.values.byteOffset : 0, list),
    arrays.numbers.byteOffset,
    column,
    current.highest.get(column) ?? 0,
    arrays.slots.byteOffset,
    32 - SLOT_BITS,
    records + current.usedBytes,
    records + RECORD_BYTES,
  );
  const highest = exports.highestNumber();
  current.usedBytes = end - records;
  current.highest.set(column, highest);
  return { numbering: current.id, highest, numbers: arrays.numbers.subarray(0, bytes.numRows) };
}

/**
 * Each cell's text where that is plain ASCII, and otherwise what `textOf` gives. The former are cut from one string,
 * which holds nothing else, and which any of them may keep alive.
 */
export function cutTexts(bytes: CellBytes, column: number, textOf: (row: number) => string): string[] {
  const { exports, arrays, block } = load(bytes);
  const { joined, numbers: lengths } = arrays;
  const total = exports.joinTexts(...block, column, quoteOf(bytes), joined.byteOffset, lengths.byteOffset);
  const whole = decodeBytewise(joined.subarray(0, total));
  const texts = new Array<string>(bytes.numRows);
  for (let row = 0, at = 0; row < texts.length; row++)
    texts[row] = lengths[row] < 0 ? textOf(row) : whole.slice(at, (at += lengths[row]));
  return texts;
}
