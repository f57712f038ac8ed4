// A node's rows are `count` 32-bit row numbers at `order`. Each row has two doubles at `pairs`, such as its
// gradient and Hessian, and may have two more at `extras` and a 32-bit byte offset at `slots` (0 for none).
//
// A histogram has a cell of `cellBytes` for each bin of each column. A row's pair is added at its slot in the
// cell, or at the start if there are no slots, and its extras at the end.
import { extrasIndex } from './extras';

/** The rows of a block stay in the second cache while four columns at a time fill cells in the first. */
const BLOCK_ROWS = 2048;
// A block, gathered into the scratch space: pairs, extras, the addresses of the rows' bins, and slots.
const EXTRAS_AT: usize = BLOCK_ROWS * 16;
const ADDRESSES_AT: usize = BLOCK_ROWS * 32;
// Three spare addresses, always 0, are read ahead.
const SLOTS_AT: usize = BLOCK_ROWS * 36 + 12;
const TOUCHED_AT: usize = BLOCK_ROWS * 40 + 12;

// What a cell holds, as flags. Inlining specialises the loops for the shapes without slots.
const PAIR = 0;
const PAIR_AND_EXTRAS = 1;
const SLOTS = 2;

function shapeOf(extras: usize, slots: usize): i32 {
  return (extras ? PAIR_AND_EXTRAS : PAIR) + (slots ? SLOTS : PAIR);
}

function addToCell(shape: i32, cell: usize, cellBytes: usize, slot: usize, pair: v128, extra: v128): void {
  const target = shape >= SLOTS ? cell + slot : cell;
  v128.store(target, f64x2.add(pair, v128.load(target)));
  if (shape == PAIR_AND_EXTRAS) {
    v128.store(cell, f64x2.add(extra, v128.load(cell, 16)), 16);
  } else if (shape & PAIR_AND_EXTRAS) {
    const end = cell + cellBytes - 16;
    v128.store(end, f64x2.add(extra, v128.load(end)));
  }
}

/** A row's bins in up to four columns. `Bin` is u8 or u16, or u32 for four bytes that are neighbours. */
function binsOf<Bin>(lanes: i32, row: usize, a: usize, b: usize, c: usize, d: usize): v128 {
  if (sizeof<Bin>() == 4) return i32x4.extend_low_i16x8_u(v128.load8x8_u(row + a));
  let bins = i32x4.splat(0);
  bins = v128.load_lane<Bin>(row + a, bins, 0);
  if (lanes > 1) bins = v128.load_lane<Bin>(row + b, bins, u8(4 / sizeof<Bin>()));
  if (lanes > 2) bins = v128.load_lane<Bin>(row + c, bins, u8(8 / sizeof<Bin>()));
  if (lanes > 3) bins = v128.load_lane<Bin>(row + d, bins, u8(12 / sizeof<Bin>()));
  return bins;
}

/**
 * Adds a gathered block to the `lanes` columns that start at `plan`. On many virtual machines a load may not
 * pass a store whose address is unknown. So bins are read some rows ahead, and addresses are worked out in
 * vector registers, which leaves nothing to be spilled and loaded again.
 */
function addColumns<Bin>(
  shape: i32,
  lanes: i32,
  block: usize,
  count: i32,
  plan: usize,
  cellBytes: usize,
): void {
  const a = load<usize>(plan);
  const b = load<usize>(plan, 8);
  const c = load<usize>(plan, 16);
  const d = load<usize>(plan, 24);
  const firstCells = v128.shuffle<u32>(v128.load(plan), v128.load(plan, 16), 1, 3, 5, 7);
  const strides = i32x4.splat(i32(cellBytes));
  const first = inline.always(binsOf<Bin>(lanes, load<usize>(block, ADDRESSES_AT), a, b, c, d));
  let second = inline.always(binsOf<Bin>(lanes, load<usize>(block, ADDRESSES_AT + 4), a, b, c, d));
  let third = inline.always(binsOf<Bin>(lanes, load<usize>(block, ADDRESSES_AT + 8), a, b, c, d));
  let cells = i32x4.add(firstCells, i32x4.mul(first, strides));
  for (let at = block, end = block + (count << 2), pairAt = block; at < end; at += 4, pairAt += 16) {
    const cellA = usize(i32x4.extract_lane(cells, 0));
    const cellB = usize(i32x4.extract_lane(cells, 1));
    const cellC = usize(i32x4.extract_lane(cells, 2));
    const cellD = usize(i32x4.extract_lane(cells, 3));
    cells = i32x4.add(firstCells, i32x4.mul(second, strides));
    second = third;
    third = inline.always(binsOf<Bin>(lanes, load<usize>(at, ADDRESSES_AT + 12), a, b, c, d));
    const pair = v128.load(pairAt);
    const extra = shape & PAIR_AND_EXTRAS ? v128.load(pairAt, EXTRAS_AT) : pair;
    const slot = shape >= SLOTS ? load<usize>(at, SLOTS_AT) : 0;
    inline.always(addToCell(shape, cellA, cellBytes, slot, pair, extra));
    if (lanes > 1) inline.always(addToCell(shape, cellB, cellBytes, slot, pair, extra));
    if (lanes > 2) inline.always(addToCell(shape, cellC, cellBytes, slot, pair, extra));
    if (lanes > 3) inline.always(addToCell(shape, cellD, cellBytes, slot, pair, extra));
  }
}

function addBlock<Bin>(
  shape: i32,
  block: usize,
  count: i32,
  plan: usize,
  columns: i32,
  cellBytes: usize,
): void {
  for (; columns >= 4; columns -= 4, plan += 32) {
    if (sizeof<Bin>() == 1 && load<usize>(plan, 24) - load<usize>(plan) == 3)
      inline.always(addColumns<u32>(shape, 4, block, count, plan, cellBytes));
    else inline.always(addColumns<Bin>(shape, 4, block, count, plan, cellBytes));
  }
  if (columns & 2) inline.always(addColumns<Bin>(shape, 2, block, count, plan, cellBytes));
  if (columns & 1)
    inline.always(addColumns<Bin>(shape, 1, block, count, plan + ((columns & 2) << 3), cellBytes));
}

function addBlockOfShape<Bin>(
  shape: i32,
  block: usize,
  count: i32,
  plan: usize,
  columns: i32,
  cellBytes: usize,
): void {
  if (shape == PAIR) inline.always(addBlock<Bin>(PAIR, block, count, plan, columns, cellBytes));
  else if (shape == PAIR_AND_EXTRAS)
    inline.always(addBlock<Bin>(PAIR_AND_EXTRAS, block, count, plan, columns, cellBytes));
  else inline.always(addBlock<Bin>(shape, block, count, plan, columns, cellBytes));
}

/**
 * Adds dense rows of `rowBytes` at `bins`. For each of `columns`, in ascending order, `plan` holds its byte
 * offset in a row and the address of its first cell.
 */
export function addDenseRows(
  order: usize,
  count: i32,
  pairs: usize,
  extras: usize,
  slots: usize,
  cellBytes: usize,
  bins: usize,
  rowBytes: usize,
  isWide: bool,
  plan: usize,
  columns: i32,
  block: usize,
): void {
  const shape = shapeOf(extras, slots);
  const firstColumn = load<usize>(plan);
  for (; count > 0; count -= BLOCK_ROWS, order += BLOCK_ROWS << 2) {
    const rows = min(count, BLOCK_ROWS);
    // WebAssembly has no prefetch. Reading a byte of each row here, where no load waits on another, does its job.
    let touched = 0;
    for (let i = 0; i < rows; i++) {
      const row = load<usize>(order + (i << 2));
      const address = bins + row * rowBytes;
      touched += load<u8>(address + firstColumn);
      store<usize>(block + (i << 2), address, ADDRESSES_AT);
      v128.store(block + (i << 4), v128.load(pairs + (row << 4)));
    }
    store<i32>(block, touched, TOUCHED_AT);
    for (let i = 0; shape != PAIR && i < rows; i++) {
      const row = load<usize>(order + (i << 2));
      if (extras) v128.store(block + (i << 4), v128.load(extras + (extrasIndex(row) << 4)), EXTRAS_AT);
      if (slots) store<usize>(block + (i << 2), load<usize>(slots + (row << 2)), SLOTS_AT);
    }
    if (isWide) addBlockOfShape<u16>(shape, block, rows, plan, columns, cellBytes);
    else addBlockOfShape<u8>(shape, block, rows, plan, columns, cellBytes);
  }
}

/** So many sparse rows are fetched together. */
const SPARSE_BLOCK_ROWS = 64;

/** Adds one row's entries, four at a time, and reads the next four before it stores. */
function addEntries(
  shape: i32,
  at: usize,
  end: usize,
  histogram: usize,
  cellBytes: usize,
  slot: usize,
  pair: v128,
  extra: v128,
): void {
  let a = load<usize>(at);
  let b = load<usize>(at, 4);
  let c = load<usize>(at, 8);
  let d = load<usize>(at, 12);
  for (; at + 16 <= end; at += 16) {
    inline.always(addToCell(shape, histogram + a * cellBytes, cellBytes, slot, pair, extra));
    a = load<usize>(at, 16);
    inline.always(addToCell(shape, histogram + b * cellBytes, cellBytes, slot, pair, extra));
    b = load<usize>(at, 20);
    inline.always(addToCell(shape, histogram + c * cellBytes, cellBytes, slot, pair, extra));
    c = load<usize>(at, 24);
    inline.always(addToCell(shape, histogram + d * cellBytes, cellBytes, slot, pair, extra));
    d = load<usize>(at, 28);
  }
  if (at < end) inline.always(addToCell(shape, histogram + a * cellBytes, cellBytes, slot, pair, extra));
  if (at + 4 < end) inline.always(addToCell(shape, histogram + b * cellBytes, cellBytes, slot, pair, extra));
  if (at + 8 < end) inline.always(addToCell(shape, histogram + c * cellBytes, cellBytes, slot, pair, extra));
}

/** The address of the first of some ascending entries that is at least `cell`, or else their `end`. */
function firstFrom(at: usize, end: usize, cell: u32): usize {
  for (let span = (end - at) >> 2; span > 0; span >>= 1)
    at += load<u32>(at + ((span >> 1) << 2)) < cell ? (span - (span >> 1)) << 2 : 0;
  return at;
}

/**
 * Adds sparse rows: row `r` lists its 32-bit cell numbers at `entries`, from `offsets[r]` to `offsets[r + 1]`.
 * If there is a `renumbering`, it gives each cell's place in the histogram plus 1, or 0 to pass it over.
 * Otherwise only `cellCount` cells from `firstCell` on are added, or all if that count is -1.
 */
export function addSparseRows(
  order: usize,
  count: i32,
  pairs: usize,
  extras: usize,
  slots: usize,
  cellBytes: usize,
  offsets: usize,
  entries: usize,
  renumbering: usize,
  firstCell: u32,
  cellCount: i32,
  histogram: usize,
  block: usize,
): void {
  const shape = shapeOf(extras, slots);
  for (; count > 0; count -= SPARSE_BLOCK_ROWS, order += SPARSE_BLOCK_ROWS << 2) {
    const rows = min(count, SPARSE_BLOCK_ROWS);
    let touched = 0;
    for (let i = 0; i < rows; i++) {
      const row = load<usize>(order + (i << 2));
      const ends = offsets + (row << 2);
      touched +=
        load<i32>(entries + (load<usize>(ends) << 2)) + load<i32>(entries + (load<usize>(ends, 4) << 2));
      touched += load<i32>(pairs + (row << 4));
    }
    store<i32>(block, touched, TOUCHED_AT);
    for (let i = 0; i < rows; i++) {
      const row = load<usize>(order + (i << 2));
      const pair = v128.load(pairs + (row << 4));
      const extra = extras ? v128.load(extras + (extrasIndex(row) << 4)) : pair;
      const slot = slots ? load<usize>(slots + (row << 2)) : 0;
      let end = entries + (load<usize>(offsets + (row << 2), 4) << 2);
      let at = entries + (load<usize>(offsets + (row << 2)) << 2);
      if (!renumbering && cellCount >= 0) {
        at = firstFrom(at, end, firstCell);
        end = firstFrom(at, end, firstCell + cellCount);
      }
      if (renumbering) {
        for (; at < end; at += 4) {
          const place = load<usize>(renumbering + (load<usize>(at) << 2));
          if (place)
            inline.always(
              addToCell(shape, histogram + (place - 1) * cellBytes, cellBytes, slot, pair, extra),
            );
        }
      } else if (shape == PAIR) {
        inline.always(addEntries(PAIR, at, end, histogram, 16, 0, pair, pair));
      } else if (shape == PAIR_AND_EXTRAS) {
        inline.always(addEntries(PAIR_AND_EXTRAS, at, end, histogram, 32, 0, pair, extra));
      } else {
        inline.always(addEntries(shape, at, end, histogram, cellBytes, slot, pair, extra));
      }
    }
  }
}

/**
 * As `addSparseRows`, for `count` consecutive cells and the rows that have a byte of 1 at `marks`. The rows of each
 * cell are listed at `cellRows`, between two neighbours in `cellOffsets`.
 */
export function addSparseCells(
  cellOffsets: usize,
  cellRows: usize,
  count: i32,
  marks: usize,
  pairs: usize,
  extras: usize,
  slots: usize,
  cellBytes: usize,
  cell: usize,
): void {
  const shape = shapeOf(extras, slots);
  for (; count > 0; count--, cellOffsets += 4, cell += cellBytes) {
    const end = cellRows + (load<usize>(cellOffsets, 4) << 2);
    for (let at = cellRows + (load<usize>(cellOffsets) << 2); at < end; at += 4) {
      const row = load<usize>(at);
      if (!load<u8>(marks + row)) continue;
      const pair = v128.load(pairs + (row << 4));
      const extra = extras ? v128.load(extras + (extrasIndex(row) << 4)) : pair;
      addToCell(shape, cell, cellBytes, slots ? load<usize>(slots + (row << 2)) : 0, pair, extra);
    }
  }
}
