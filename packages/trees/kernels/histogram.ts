// A node's rows are `count` 32-bit row numbers at `order`. Each row has two doubles at `pairs`, such as its
// gradient and Hessian, and may have two more at `extras` and a 32-bit byte offset at `slots` (0 for none).
//
// A histogram has a cell of `cellBytes` for each bin of each column. A row's pair is added at its slot in the
// cell, or at the start if there are no slots, and its extras at the end.

/** The rows of a block stay in the second cache while four columns at a time fill cells in the first. */
const BLOCK_ROWS = 2048;
// A block, gathered into the scratch space: pairs, extras, the addresses of the rows' bins, and slots.
const EXTRAS_AT: usize = BLOCK_ROWS * 16;
const ADDRESSES_AT: usize = BLOCK_ROWS * 32;
const SLOTS_AT: usize = BLOCK_ROWS * 36;
const TOUCHED_AT: usize = BLOCK_ROWS * 40;

// What a cell holds, as flags. Inlining specialises the loops for the shapes without slots.
const PAIR = 0;
const PAIR_AND_EXTRAS = 1;
const SLOTS = 2;

function shapeOf(extras: usize, slots: usize): i32 {
  return (extras ? PAIR_AND_EXTRAS : PAIR) + (slots ? SLOTS : PAIR);
}

function addToCell(
  shape: i32,
  cells: usize,
  bin: usize,
  cellBytes: usize,
  slot: usize,
  pair: v128,
  extra: v128,
): void {
  const cell = cells + (shape == PAIR ? bin << 4 : shape == PAIR_AND_EXTRAS ? bin << 5 : bin * cellBytes);
  const target = shape >= SLOTS ? cell + slot : cell;
  v128.store(target, f64x2.add(pair, v128.load(target)));
  if (shape & PAIR_AND_EXTRAS) {
    const end = shape >= SLOTS ? cell + cellBytes - 16 : cell + 16;
    v128.store(end, f64x2.add(extra, v128.load(end)));
  }
}

/** Adds a gathered block to the `lanes` columns that start at `plan`. */
function addColumns<Bin>(
  shape: i32,
  lanes: i32,
  areNeighbours: bool,
  block: usize,
  count: i32,
  plan: usize,
  cellBytes: usize,
): void {
  const columnA = load<usize>(plan);
  const columnB = load<usize>(plan, 8);
  const columnC = load<usize>(plan, 16);
  const columnD = load<usize>(plan, 24);
  const cellsA = load<usize>(plan, 4);
  const cellsB = load<usize>(plan, 12);
  const cellsC = load<usize>(plan, 20);
  const cellsD = load<usize>(plan, 28);
  for (let at = block, end = block + (count << 2), pairAt = block; at < end; at += 4, pairAt += 16) {
    const row = load<usize>(at, ADDRESSES_AT);
    const pair = v128.load(pairAt);
    const extra = shape & PAIR_AND_EXTRAS ? v128.load(pairAt, EXTRAS_AT) : pair;
    const slot = shape >= SLOTS ? load<usize>(at, SLOTS_AT) : 0;
    const first = row + columnA;
    inline.always(addToCell(shape, cellsA, usize(load<Bin>(first)), cellBytes, slot, pair, extra));
    if (lanes > 1) {
      const bin = usize(areNeighbours ? load<Bin>(first, 1) : load<Bin>(row + columnB));
      inline.always(addToCell(shape, cellsB, bin, cellBytes, slot, pair, extra));
    }
    if (lanes > 2) {
      const bin = usize(areNeighbours ? load<Bin>(first, 2) : load<Bin>(row + columnC));
      inline.always(addToCell(shape, cellsC, bin, cellBytes, slot, pair, extra));
    }
    if (lanes > 3) {
      const bin = usize(areNeighbours ? load<Bin>(first, 3) : load<Bin>(row + columnD));
      inline.always(addToCell(shape, cellsD, bin, cellBytes, slot, pair, extra));
    }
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
    if (sizeof<Bin>() == 1 && shape < SLOTS && load<usize>(plan, 24) - load<usize>(plan) == 3)
      inline.always(addColumns<Bin>(shape, 4, true, block, count, plan, cellBytes));
    else inline.always(addColumns<Bin>(shape, 4, false, block, count, plan, cellBytes));
  }
  if (columns & 2) inline.always(addColumns<Bin>(shape, 2, false, block, count, plan, cellBytes));
  if (columns & 1)
    inline.always(addColumns<Bin>(shape, 1, false, block, count, plan + ((columns & 2) << 3), cellBytes));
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
      if (extras) v128.store(block + (i << 4), v128.load(extras + (row << 4)), EXTRAS_AT);
      if (slots) store<usize>(block + (i << 2), load<usize>(slots + (row << 2)), SLOTS_AT);
    }
    if (isWide) addBlockOfShape<u16>(shape, block, rows, plan, columns, cellBytes);
    else addBlockOfShape<u8>(shape, block, rows, plan, columns, cellBytes);
  }
}

/**
 * Adds sparse rows: row `r` lists its 32-bit cell numbers at `entries`, from `offsets[r]` to `offsets[r + 1]`.
 * If there is a `renumbering`, it gives each cell's place in the histogram plus 1, or 0 to pass it over.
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
  histogram: usize,
): void {
  const shape = shapeOf(extras, slots);
  for (let i = 0; i < count; i++) {
    const row = load<usize>(order + (i << 2));
    const pair = v128.load(pairs + (row << 4));
    const extra = extras ? v128.load(extras + (row << 4)) : pair;
    const slot = slots ? load<usize>(slots + (row << 2)) : 0;
    const end = entries + (load<usize>(offsets + (row << 2), 4) << 2);
    let at = entries + (load<usize>(offsets + (row << 2)) << 2);
    if (renumbering) {
      for (; at < end; at += 4) {
        const place = load<usize>(renumbering + (load<usize>(at) << 2));
        if (place) inline.always(addToCell(shape, histogram, place - 1, cellBytes, slot, pair, extra));
      }
    } else if (shape == PAIR) {
      for (; at < end; at += 4) inline.always(addToCell(PAIR, histogram, load<usize>(at), 16, 0, pair, pair));
    } else {
      for (; at < end; at += 4)
        inline.always(addToCell(shape, histogram, load<usize>(at), cellBytes, slot, pair, extra));
    }
  }
}
