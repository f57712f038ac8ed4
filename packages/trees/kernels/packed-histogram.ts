// Histograms of dense one-byte bins, for rows whose two numbers are small whole multiples of their units. A row's
// pair is then one 64-bit integer at `packedPairs`, the first number in its high half and the second, never negative, in
// its low half, and one integer addition adds both. The sums are exact, and equal those of histogram.ts.
//
// A `Cell` is such a u64 or, for rows with extras, a v128 that holds the pair and then the extras.
import { extrasIndex } from './extras';
import {
  block,
  bytes,
  firstUnit,
  packedExtras,
  packedPairs,
  plan,
  rowBytes,
  secondUnit,
  weightUnit,
} from './fit';
import { gathered } from './gathering';
import { pinned, storeSums } from './lists';
import { warmColumns } from './warming';

/** The integer cells are emptied after so many bytes of rows, or sooner if they could overflow. */
const STRETCH_BYTES = 262144;
/** Rows with more columns than a panel are read again for the next, and so many are still in cache by then. */
const WIDE_STRETCH_ROWS = 8192;
const BATCH_ROWS = 2048;
const PANEL_COLUMNS = 32;
/** Integer cells for a panel. They lie among the constants, since a fixed address saves an addition a cell. */
const CELLS: usize = 32768;
/** A cache line between the cells of two columns keeps them from sharing cache sets. */
const GAP: usize = 64;
// The scratch space has a stretch's pairs, and then four runs of words for a batch. A word is eight 16-bit numbers:
// for one row and eight columns, the byte offsets of its cells from those of the first eight columns.
const WORDS_AT: usize = STRETCH_BYTES + 320;
const RUN_BYTES: usize = BATCH_ROWS * 16 + 320;
const MASK_AT: usize = WORDS_AT + 4 * RUN_BYTES;
/** How far the cells of each run of eight columns lie beyond those of the run before, for each kind of cell. */
const RUN_OFFSETS = memory.data<u16>([u16(8 * (2048 + GAP)), u16(8 * (4096 + GAP))]);
/** Just under 2³¹, since the sizes are added up in single precision. */
const MOST_UNITS: f32 = 2.14e9;

/**
 * Rounds `count` pairs of doubles to multiples of their units, powers of two, and packs them. Writes their sums to
 * `result`, and those of their sizes before rounding to `sizes`. Returns false if some pair does not fit.
 */
export function packPairs(
  packed: usize,
  pairs: usize,
  count: i32,
  firstUnit: f64,
  secondUnit: f64,
  result: usize,
  sizes: usize,
): bool {
  // A double near 1.5 × 2⁵² units has the number of units beyond that in its low bits.
  const shift = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(6755399441055744));
  let sums = f64x2.splat(0);
  let sizeSums = sums;
  let least = sums;
  let most = sums;
  for (let end = packed + (count << 3); packed < end; packed += 8, pairs += 16) {
    const pair = v128.load(pairs);
    const shifted = f64x2.add(pair, shift);
    const rounded = f64x2.sub(shifted, shift);
    v128.store64_lane(packed, v128.shuffle<u32>(shifted, shifted, 2, 0, 2, 0), 0);
    sums = f64x2.add(sums, rounded);
    sizeSums = f64x2.add(sizeSums, f64x2.abs(pair));
    least = f64x2.pmin(least, rounded);
    most = f64x2.pmax(most, rounded);
  }
  v128.store(result, sums);
  v128.store(sizes, sizeSums);
  const limits = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(1073741824));
  const largest = f64x2.pmax(most, f64x2.neg(least));
  return i64x2.all_true(f64x2.le(largest, limits)) && f64x2.extract_lane(least, 1) == 0;
}

/** The sums of the sizes of each 32-bit number of `count` rows. */
function sizesOf<Cell>(pairs: usize, count: i32): v128 {
  const end = pairs + count * sizeof<Cell>();
  v128.store(end, f32x4.splat(0));
  store<u64>(end, 0, 16);
  let even = f32x4.splat(0);
  let odd = even;
  for (; pairs < end; pairs += 32) {
    even = f32x4.add(even, f32x4.convert_i32x4_s(i32x4.abs(v128.load(pairs))));
    odd = f32x4.add(odd, f32x4.convert_i32x4_s(i32x4.abs(v128.load(pairs, 16))));
  }
  even = f32x4.add(even, odd);
  return isVector<Cell>() ? even : f32x4.add(even, v128.shuffle<f32>(even, even, 2, 3, 0, 1));
}

/** Gathers the pairs of as many rows as can be added up without overflow, and returns how many those are. */
function gatherPairs<Cell>(order: usize, count: i32, pairs: usize, extras: usize): i32 {
  let taken = 0;
  for (let sizes = f32x4.splat(0), rows = BATCH_ROWS; taken < count;) {
    rows = min(rows, count - taken);
    const batch = block + taken * sizeof<Cell>();
    for (let at = batch, row = order + (taken << 2), end = row + (rows << 2); row < end; row += 4) {
      const from = load<usize>(row);
      store<u64>(at, load<u64>(pairs + (from << 3)));
      if (isVector<Cell>()) store<u64>(at, load<u64>(extras + (extrasIndex(from) << 3)), 8);
      at += sizeof<Cell>();
    }
    const grown = f32x4.add(sizes, sizesOf<Cell>(batch, rows));
    if (i32x4.all_true(f32x4.lt(grown, f32x4.splat(MOST_UNITS)))) {
      sizes = grown;
      taken += rows;
    } else if (taken > 0) break;
    // One pair always fits.
    else rows >>= 1;
  }
  return taken;
}

function wordOf<Cell>(bins: v128): v128 {
  return i16x8.shl(bins, alignof<Cell>());
}

function runOffset<Cell>(): v128 {
  return v128.load16_splat(RUN_OFFSETS, isVector<Cell>() ? 2 : 0);
}

/** Gathers the first `runs` times eight bins from `bins` on in each row. */
function gatherNeighbours<Cell>(
  order: usize,
  count: i32,
  bins: usize,
  rowBytes: usize,
  words: usize,
  runs: i32,
): void {
  const second = runOffset<Cell>();
  const third = pinned(i16x8.add(second, second));
  const fourth = pinned(i16x8.add(third, second));
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    v128.store(words, wordOf<Cell>(v128.load8x8_u(row)));
    if (runs > 1) v128.store(words, i16x8.add(wordOf<Cell>(v128.load8x8_u(row, 8)), second), RUN_BYTES);
    if (runs <= 2) continue;
    v128.store(words, i16x8.add(wordOf<Cell>(v128.load8x8_u(row, 16)), third), 2 * RUN_BYTES);
    v128.store(words, i16x8.add(wordOf<Cell>(v128.load8x8_u(row, 24)), fourth), 3 * RUN_BYTES);
  }
}

/** Gathers, of the 32 bins from `bins` on in each row, the eight or sixteen that `mask` lists. */
function gatherChosen<Cell>(
  order: usize,
  count: i32,
  bins: usize,
  rowBytes: usize,
  words: usize,
  runs: i32,
  mask: v128,
): void {
  const second = runOffset<Cell>();
  const highMask = i8x16.sub(mask, i8x16.splat(16));
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    const chosen = v128.or(i8x16.swizzle(v128.load(row), mask), i8x16.swizzle(v128.load(row, 16), highMask));
    v128.store(words, wordOf<Cell>(i16x8.extend_low_i8x16_u(chosen)));
    if (runs > 1)
      v128.store(words, i16x8.add(wordOf<Cell>(i16x8.extend_high_i8x16_u(chosen)), second), RUN_BYTES);
  }
}

function gatherWords<Cell>(order: usize, count: i32, bins: usize, runs: i32, areNeighbours: bool): void {
  const words = block + WORDS_AT;
  if (!areNeighbours)
    gatherChosen<Cell>(order, count, bins, rowBytes, words, runs, v128.load(block, MASK_AT));
  else if (runs == 1) inline.always(gatherNeighbours<Cell>(order, count, bins, rowBytes, words, 1));
  else if (runs == 2 || isVector<Cell>())
    inline.always(gatherNeighbours<Cell>(order, count, bins, rowBytes, words, 2));
  else inline.always(gatherNeighbours<Cell>(order, count, bins, rowBytes, words, 4));
}

function sum<Cell>(a: Cell, b: Cell): Cell {
  if (isVector<Cell>()) return i32x4.add(a, b);
  else return a + b;
}

/** On many virtual machines a load may not pass a store whose address is unknown, so a word is read first. */
function addWords<Cell>(lanes: i32, pairs: usize, count: i32, words: usize): void {
  const COLUMN: usize = 256 * sizeof<Cell>() + GAP;
  for (let end = words + (count << 4); words < end; pairs += sizeof<Cell>(), words += 16) {
    const a = usize(load<u16>(words));
    const b = lanes > 1 ? usize(load<u16>(words, 2)) : 0;
    const c = lanes > 2 ? usize(load<u16>(words, 4)) : 0;
    const d = lanes > 3 ? usize(load<u16>(words, 6)) : 0;
    const e = lanes > 4 ? usize(load<u16>(words, 8)) : 0;
    const f = lanes > 5 ? usize(load<u16>(words, 10)) : 0;
    const g = lanes > 6 ? usize(load<u16>(words, 12)) : 0;
    const h = lanes > 7 ? usize(load<u16>(words, 14)) : 0;
    const pair = load<Cell>(pairs);
    store<Cell>(a, sum(load<Cell>(a, CELLS), pair), CELLS);
    if (lanes > 1) store<Cell>(b, sum(load<Cell>(b, CELLS + COLUMN), pair), CELLS + COLUMN);
    if (lanes > 2) store<Cell>(c, sum(load<Cell>(c, CELLS + 2 * COLUMN), pair), CELLS + 2 * COLUMN);
    if (lanes > 3) store<Cell>(d, sum(load<Cell>(d, CELLS + 3 * COLUMN), pair), CELLS + 3 * COLUMN);
    if (lanes > 4) store<Cell>(e, sum(load<Cell>(e, CELLS + 4 * COLUMN), pair), CELLS + 4 * COLUMN);
    if (lanes > 5) store<Cell>(f, sum(load<Cell>(f, CELLS + 5 * COLUMN), pair), CELLS + 5 * COLUMN);
    if (lanes > 6) store<Cell>(g, sum(load<Cell>(g, CELLS + 6 * COLUMN), pair), CELLS + 6 * COLUMN);
    if (lanes > 7) store<Cell>(h, sum(load<Cell>(h, CELLS + 7 * COLUMN), pair), CELLS + 7 * COLUMN);
  }
}

function addWordsOfWidth<Cell>(lanes: i32, pairs: usize, count: i32, words: usize): void {
  if (lanes == 8) inline.always(addWords<Cell>(8, pairs, count, words));
  else if (lanes == 7) inline.always(addWords<Cell>(7, pairs, count, words));
  else if (lanes == 6) inline.always(addWords<Cell>(6, pairs, count, words));
  else if (lanes == 5) inline.always(addWords<Cell>(5, pairs, count, words));
  else if (lanes == 4) inline.always(addWords<Cell>(4, pairs, count, words));
  else if (lanes == 3) inline.always(addWords<Cell>(3, pairs, count, words));
  else if (lanes == 2) inline.always(addWords<Cell>(2, pairs, count, words));
  else inline.always(addWords<Cell>(1, pairs, count, words));
}

/** Moves the integer cells into the histogram, which leaves them 0. The first stretch replaces what is there. */
function emptyCells<Cell>(isFirst: bool, lanes: i32, plan: usize, units: v128, extraUnits: v128): void {
  const nextUnits = isVector<Cell>() ? extraUnits : units;
  for (let first: usize = 0; lanes > 0; lanes--, first += 256 * sizeof<Cell>() + GAP, plan += 8) {
    const end = load<usize>(plan, 12);
    for (let from = first, to = load<usize>(plan, 4); to < end; from += 16, to += 32) {
      const pairs = v128.load(from, CELLS);
      v128.store(from, i32x4.splat(0), CELLS);
      inline.always(storeSums(isFirst, to, v128.shuffle<u32>(pairs, pairs, 1, 0, 3, 2), units));
      if (isVector<Cell>() || to + 16 < end)
        inline.always(storeSums(isFirst, to + 16, v128.shuffle<u32>(pairs, pairs, 3, 2, 1, 0), nextUnits));
    }
  }
}

/** Adds a stretch to the cells of the first few of the `wanted` columns at `planned`, and returns how many those are. */
function addPanel<Cell>(order: usize, count: i32, planned: usize, wanted: i32): i32 {
  const first = load<i32>(planned);
  let neighbours = 0;
  let near = 0;
  // A word can reach only half as many of the larger cells.
  for (const most = isVector<Cell>() ? min(wanted, 16) : wanted; near < most; near++) {
    const distance = load<i32>(planned + (near << 3)) - first;
    if (distance >= PANEL_COLUMNS) break;
    if (distance == near) neighbours++;
    store<u8>(block + near, distance, MASK_AT);
  }
  const taken = max(neighbours, min(near, 16));
  const words = block + WORDS_AT;
  for (let done = 0; done < count; done += BATCH_ROWS, order += BATCH_ROWS << 2) {
    const rows = min(BATCH_ROWS, count - done);
    if (!gathered) warmColumns(order, rows, first, load<usize>(planned + ((taken - 1) << 3)));
    gatherWords<Cell>(order, rows, bytes + first, (taken + 7) >> 3, neighbours == taken);
    for (let run = 0; 8 * run < taken; run++)
      addWordsOfWidth<Cell>(
        min(8, taken - 8 * run),
        block + done * sizeof<Cell>(),
        rows,
        words + run * RUN_BYTES,
      );
  }
  return taken;
}

function addStretches<Cell>(order: usize, count: i32, wanted: i32): void {
  const first = order;
  const most = isVector<Cell>() || rowBytes > usize(PANEL_COLUMNS) ? WIDE_STRETCH_ROWS : STRETCH_BYTES >> 3;
  const units = f64x2(firstUnit, secondUnit);
  const extraUnits = f64x2(1, weightUnit);
  while (count > 0) {
    const rows = gatherPairs<Cell>(order, min(count, most), packedPairs, packedExtras);
    for (let column = 0; column < wanted;) {
      const planned = plan + (column << 3);
      const taken = addPanel<Cell>(order, rows, planned, wanted - column);
      if (order == first) inline.always(emptyCells<Cell>(true, taken, planned, units, extraUnits));
      else inline.always(emptyCells<Cell>(false, taken, planned, units, extraUnits));
      column += taken;
    }
    count -= rows;
    order += rows << 2;
  }
}

/** As `addDenseRows`. `plan` has one more entry than the `wanted` columns, with the address at which the histogram ends. */
export function addPackedRows(order: usize, count: i32, wanted: i32): void {
  if (packedExtras) addStretches<v128>(order, count, wanted);
  else addStretches<u64>(order, count, wanted);
}
