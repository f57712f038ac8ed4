import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/cells.ts?wasm';
import { WINDOW_BYTES } from '../bytes/window.ts';
import type { Block, CellBytes } from './source.ts';

/** Fewer rows would not repay copying a block into the kernel's memory. */
const LEAST_ROWS = 32;
export const SLOT_BITS = 18;
/** A record has 32 bytes or more, so they fill half of the slots at most. */
const RECORD_BYTES = 16 << SLOT_BITS;
/** As in kernels/cells.ts. */
const MOST_PROBES = 16;
const MOST_ROWS = WINDOW_BYTES / 2 + 2;

const LAYOUT = {
  text: [Uint8Array, WINDOW_BYTES],
  ends: [Int32Array, WINDOW_BYTES + 1],
  rows: [Int32Array, 3 * MOST_ROWS],
  values: [Float64Array, MOST_ROWS],
  numbers: [Int32Array, MOST_ROWS],
  cells: [Int32Array, 4 * MOST_ROWS],
  slots: [Int32Array, (1 << SLOT_BITS) + MOST_PROBES],
  records: [Uint8Array, RECORD_BYTES],
} as const;

type Exports = Record<
  'listCells' | 'numberSpellings' | 'readTimes',
  (...addressesAndCounts: number[]) => number
>;

/** The kernel of kernels/cells.ts, with a block in it. */
export interface LoadedCells extends Workspace<Exports, typeof LAYOUT> {
  /** The first arguments of its functions. */
  readonly block: readonly [text: number, ends: number, rows: number, count: number];
}

const kernel = /* @__PURE__ */ new Kernel<Exports>(wasm);
/** One serves all reads, since none waits while it uses it. Only the pages that are used take memory. */
let space: Workspace<Exports, typeof LAYOUT> | undefined;
let loaded: WeakRef<CellBytes> | undefined;

/** Undefined for a block that is not delimited text, is very short, or has a row longer than a window. */
export function loadCells({ bytes, numRows }: Block): LoadedCells | undefined {
  if (!bytes || numRows < LEAST_ROWS || bytes.text.length > WINDOW_BYTES) return undefined;
  space ??= kernel.workspace(LAYOUT);
  const { text, ends, rows } = space.arrays;
  if (loaded?.deref() !== bytes) {
    copyBlock(text, bytes.text, 0, bytes.text.length);
    copyBlock(ends, bytes.ends, 0, bytes.rows[3 * numRows]);
    copyBlock(rows, bytes.rows, 0, 3 * (numRows + 1));
    loaded = new WeakRef(bytes);
  }
  return { ...space, block: [text.byteOffset, ends.byteOffset, rows.byteOffset, numRows] };
}

/** Fills `target` with the cells that are plain ISO dates in UTC, and NaN for all others. */
export function copyTimes(block: Block, column: number, target: Float64Array): void {
  const cells = loadCells(block);
  if (!cells) return void target.fill(NaN);
  const { values } = cells.arrays;
  cells.exports.readTimes(...cells.block, column, values.byteOffset, block.bytes?.quote.charCodeAt(0) || -1);
  copyBlock(target, values, 0, block.numRows);
}
