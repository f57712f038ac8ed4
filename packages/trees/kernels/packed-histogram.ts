// Histograms of dense one-byte bins, for rows whose two numbers are small whole multiples of their units. A row's
// pair is then one 64-bit integer at `packed`, the first number in its high half and the second, never negative, in
// its low half, and one integer addition adds both. The sums are exact, and equal those of histogram.ts.
import { block, bytes, plan, rowBytes, width } from './fit';
import { gathered } from './gathering';
import { pinned } from './lists';
import { warmColumns } from './warming';

/** The integer cells are emptied after so many rows, or sooner if they could overflow. */
const STRETCH_ROWS = 32768;
/** Rows with more columns than a panel are read again for the next, and so many are still in cache by then. */
const WIDE_STRETCH_ROWS = 8192;
const BATCH_ROWS = 2048;
const PANEL_COLUMNS = 32;
/** Integer cells for a panel. They lie among the constants, since a fixed address saves an addition a cell. */
const CELLS_0: usize = 32768;
const COLUMN_BYTES: usize = 2048 + 64;
const CELLS_1 = CELLS_0 + COLUMN_BYTES;
const CELLS_2 = CELLS_1 + COLUMN_BYTES;
const CELLS_3 = CELLS_2 + COLUMN_BYTES;
const CELLS_4 = CELLS_3 + COLUMN_BYTES;
const CELLS_5 = CELLS_4 + COLUMN_BYTES;
const CELLS_6 = CELLS_5 + COLUMN_BYTES;
const CELLS_7 = CELLS_6 + COLUMN_BYTES;
// The scratch space has a stretch's pairs, and then four runs of words for a batch. A word is eight 16-bit numbers:
// for one row and eight columns, the byte offsets of its cells from CELLS_0, CELLS_1 and so on.
const WORDS_AT: usize = STRETCH_ROWS * 8 + 320;
const RUN_BYTES: usize = BATCH_ROWS * 16 + 320;
const MASK_AT: usize = WORDS_AT + 4 * RUN_BYTES;
/** How far the cells of each run of eight columns lie beyond those of the run before. */
const RUN_OFFSET = memory.data<u16>([u16(8 * COLUMN_BYTES)]);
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

/** The sums of the sizes of both halves of `count` pairs, each in two lanes. */
function sizesOf(pairs: usize, count: i32): v128 {
  const end = pairs + (count << 3);
  v128.store(end, f32x4.splat(0));
  store<u64>(end, 0, 16);
  let even = f32x4.splat(0);
  let odd = even;
  for (; pairs < end; pairs += 32) {
    even = f32x4.add(even, f32x4.convert_i32x4_s(i32x4.abs(v128.load(pairs))));
    odd = f32x4.add(odd, f32x4.convert_i32x4_s(i32x4.abs(v128.load(pairs, 16))));
  }
  even = f32x4.add(even, odd);
  return f32x4.add(even, v128.shuffle<f32>(even, even, 2, 3, 0, 1));
}

/** Gathers the pairs of as many rows as can be added up without overflow, and returns how many those are. */
function gatherPairs(order: usize, count: i32, packed: usize): i32 {
  let taken = 0;
  for (let sizes = f32x4.splat(0), rows = BATCH_ROWS; taken < count;) {
    rows = min(rows, count - taken);
    const batch = block + (taken << 3);
    for (let at = batch, end = at + (rows << 3), row = order + (taken << 2); at < end; at += 8, row += 4)
      store<u64>(at, load<u64>(packed + (load<usize>(row) << 3)));
    const grown = f32x4.add(sizes, sizesOf(batch, rows));
    if (i32x4.all_true(f32x4.lt(grown, f32x4.splat(MOST_UNITS)))) {
      sizes = grown;
      taken += rows;
    } else if (taken > 0) break;
    // One pair always fits.
    else rows >>= 1;
  }
  return taken;
}

function wordOf(bins: v128, offset: v128): v128 {
  return i16x8.add(i16x8.shl(bins, 3), offset);
}

/** Gathers the first `runs` times eight bins from `bins` on in each row. */
function gatherNeighbours(
  order: usize,
  count: i32,
  bins: usize,
  rowBytes: usize,
  words: usize,
  runs: i32,
): void {
  const second = v128.load16_splat(RUN_OFFSET);
  const third = pinned(i16x8.add(second, second));
  const fourth = pinned(i16x8.add(third, second));
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    v128.store(words, i16x8.shl(v128.load8x8_u(row), 3));
    if (runs > 1) v128.store(words, wordOf(v128.load8x8_u(row, 8), second), RUN_BYTES);
    if (runs <= 2) continue;
    v128.store(words, wordOf(v128.load8x8_u(row, 16), third), 2 * RUN_BYTES);
    v128.store(words, wordOf(v128.load8x8_u(row, 24), fourth), 3 * RUN_BYTES);
  }
}

/** Gathers, of the 32 bins from `bins` on in each row, the eight or sixteen that `mask` lists. */
function gatherChosen(
  order: usize,
  count: i32,
  bins: usize,
  rowBytes: usize,
  words: usize,
  runs: i32,
  mask: v128,
): void {
  const second = v128.load16_splat(RUN_OFFSET);
  const highMask = i8x16.sub(mask, i8x16.splat(16));
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    const chosen = v128.or(i8x16.swizzle(v128.load(row), mask), i8x16.swizzle(v128.load(row, 16), highMask));
    v128.store(words, i16x8.shl(i16x8.extend_low_i8x16_u(chosen), 3));
    if (runs > 1) v128.store(words, wordOf(i16x8.extend_high_i8x16_u(chosen), second), RUN_BYTES);
  }
}

function gatherWords(order: usize, count: i32, bins: usize, runs: i32, areNeighbours: bool): void {
  const words = block + WORDS_AT;
  if (!areNeighbours) gatherChosen(order, count, bins, rowBytes, words, runs, v128.load(block, MASK_AT));
  else if (runs == 1) inline.always(gatherNeighbours(order, count, bins, rowBytes, words, 1));
  else if (runs == 2) inline.always(gatherNeighbours(order, count, bins, rowBytes, words, 2));
  else inline.always(gatherNeighbours(order, count, bins, rowBytes, words, 4));
}

/** On many virtual machines a load may not pass a store whose address is unknown, so a word is read first. */
function addWords(lanes: i32, pairs: usize, count: i32, words: usize): void {
  for (let end = pairs + (count << 3); pairs < end; pairs += 8, words += 16) {
    const a = usize(load<u16>(words));
    const b = lanes > 1 ? usize(load<u16>(words, 2)) : 0;
    const c = lanes > 2 ? usize(load<u16>(words, 4)) : 0;
    const d = lanes > 3 ? usize(load<u16>(words, 6)) : 0;
    const e = lanes > 4 ? usize(load<u16>(words, 8)) : 0;
    const f = lanes > 5 ? usize(load<u16>(words, 10)) : 0;
    const g = lanes > 6 ? usize(load<u16>(words, 12)) : 0;
    const h = lanes > 7 ? usize(load<u16>(words, 14)) : 0;
    const pair = load<u64>(pairs);
    store<u64>(a, load<u64>(a, CELLS_0) + pair, CELLS_0);
    if (lanes > 1) store<u64>(b, load<u64>(b, CELLS_1) + pair, CELLS_1);
    if (lanes > 2) store<u64>(c, load<u64>(c, CELLS_2) + pair, CELLS_2);
    if (lanes > 3) store<u64>(d, load<u64>(d, CELLS_3) + pair, CELLS_3);
    if (lanes > 4) store<u64>(e, load<u64>(e, CELLS_4) + pair, CELLS_4);
    if (lanes > 5) store<u64>(f, load<u64>(f, CELLS_5) + pair, CELLS_5);
    if (lanes > 6) store<u64>(g, load<u64>(g, CELLS_6) + pair, CELLS_6);
    if (lanes > 7) store<u64>(h, load<u64>(h, CELLS_7) + pair, CELLS_7);
  }
}

function addWordsOfWidth(lanes: i32, pairs: usize, count: i32, words: usize): void {
  if (lanes == 8) inline.always(addWords(8, pairs, count, words));
  else if (lanes == 7) inline.always(addWords(7, pairs, count, words));
  else if (lanes == 6) inline.always(addWords(6, pairs, count, words));
  else if (lanes == 5) inline.always(addWords(5, pairs, count, words));
  else if (lanes == 4) inline.always(addWords(4, pairs, count, words));
  else if (lanes == 3) inline.always(addWords(3, pairs, count, words));
  else if (lanes == 2) inline.always(addWords(2, pairs, count, words));
  else inline.always(addWords(1, pairs, count, words));
}

/** Moves the integer cells into the histogram, which leaves them 0. The first stretch replaces what is there. */
function emptyCells(
  isFirst: bool,
  lanes: i32,
  plan: usize,
  cellBytes: usize,
  slot: usize,
  units: v128,
): void {
  for (let first: usize = 0; lanes > 0; lanes--, first += COLUMN_BYTES, plan += 8) {
    const end = load<usize>(plan, 12) + slot;
    for (let from = first, to = load<usize>(plan, 4) + slot; to < end; from += 8, to += cellBytes) {
      const halves = v128.load64_zero(from, CELLS_0);
      const sums = f64x2.mul(f64x2.convert_low_i32x4_s(v128.shuffle<u32>(halves, halves, 1, 0, 3, 2)), units);
      store<u64>(from, 0, CELLS_0);
      v128.store(to, isFirst ? sums : f64x2.add(v128.load(to), sums));
    }
  }
}

/** Adds a stretch to the cells of the first few of the `wanted` columns at `planned`, and returns how many those are. */
function addPanel(order: usize, count: i32, planned: usize, wanted: i32): i32 {
  const first = load<i32>(planned);
  let neighbours = 0;
  let near = 0;
  for (; near < wanted; near++) {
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
    gatherWords(order, rows, bytes + first, (taken + 7) >> 3, neighbours == taken);
    for (let run = 0; 8 * run < taken; run++)
      addWordsOfWidth(min(8, taken - 8 * run), block + (done << 3), rows, words + run * RUN_BYTES);
  }
  return taken;
}

/**
 * As `addDenseRows`, with each pair added at the byte offset `slot` in its cell. `plan` has one more entry than
 * the `wanted` columns, with the address at which the histogram ends.
 */
export function addPackedRows(
  order: usize,
  count: i32,
  packed: usize,
  units: v128,
  slot: usize,
  wanted: i32,
): void {
  const first = order;
  const most = rowBytes > usize(PANEL_COLUMNS) ? WIDE_STRETCH_ROWS : STRETCH_ROWS;
  while (count > 0) {
    const rows = gatherPairs(order, min(count, most), packed);
    for (let column = 0; column < wanted;) {
      const planned = plan + (column << 3);
      const taken = addPanel(order, rows, planned, wanted - column);
      if (order == first) inline.always(emptyCells(true, taken, planned, width << 3, slot, units));
      else inline.always(emptyCells(false, taken, planned, width << 3, slot, units));
      column += taken;
    }
    count -= rows;
    order += rows << 2;
  }
}
