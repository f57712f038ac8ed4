// Histograms of dense one-byte bins, for rows whose two numbers are small whole multiples of their units. A row's
// pair is then one 64-bit integer at `packed`, the first number in its high half and the second, never negative, in
// its low half, and one integer addition adds both. The sums are exact, and equal those of histogram.ts.

const BATCH_ROWS = 8192;
/** Integer cells for eight columns. They lie in the first page, since a fixed address saves an addition a cell. */
const CELLS_0: usize = 32768;
const COLUMN_BYTES: usize = 2048 + 64;
const CELLS_1 = CELLS_0 + COLUMN_BYTES;
const CELLS_2 = CELLS_1 + COLUMN_BYTES;
const CELLS_3 = CELLS_2 + COLUMN_BYTES;
const CELLS_4 = CELLS_3 + COLUMN_BYTES;
const CELLS_5 = CELLS_4 + COLUMN_BYTES;
const CELLS_6 = CELLS_5 + COLUMN_BYTES;
const CELLS_7 = CELLS_6 + COLUMN_BYTES;
// A batch, gathered into the scratch space: a run of pairs, and then four runs of words. A word is eight 16-bit
// numbers: for one row and eight columns, the byte offsets of its cells.
const WORDS_AT: usize = BATCH_ROWS * 8 + 320;
const RUN_BYTES: usize = BATCH_ROWS * 16 + 320;
const MASK_AT: usize = WORDS_AT + 4 * RUN_BYTES;
/** Just under 2³¹, since the sizes are added up in single precision. */
const MOST_UNITS: f32 = 2.14e9;

/**
 * Rounds `count` pairs of doubles to multiples of their units, powers of two, and packs them. Writes their sums to
 * `result`. Returns false if some pair does not fit.
 */
export function packPairs(
  packed: usize,
  pairs: usize,
  count: i32,
  firstUnit: f64,
  secondUnit: f64,
  result: usize,
): bool {
  // A double near 1.5 × 2⁵² units has the number of units beyond that in its low bits.
  const shift = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(6755399441055744));
  let sums = f64x2.splat(0);
  let least = sums;
  let most = sums;
  for (let end = packed + (count << 3); packed < end; packed += 8, pairs += 16) {
    const shifted = f64x2.add(v128.load(pairs), shift);
    const rounded = f64x2.sub(shifted, shift);
    v128.store64_lane(packed, v128.shuffle<u32>(shifted, shifted, 2, 0, 2, 0), 0);
    sums = f64x2.add(sums, rounded);
    least = f64x2.pmin(least, rounded);
    most = f64x2.pmax(most, rounded);
  }
  v128.store(result, sums);
  const limits = f64x2.mul(f64x2(firstUnit, secondUnit), f64x2.splat(1073741824));
  const largest = f64x2.pmax(most, f64x2.neg(least));
  return i64x2.all_true(f64x2.le(largest, limits)) && f64x2.extract_lane(least, 1) == 0;
}

/** Gathers the pairs of as many rows as can be added up without overflow, and returns how many those are. */
function gatherPairs(order: usize, count: i32, packed: usize, batch: usize): i32 {
  for (let at = batch, end = batch + (count << 3); at < end; at += 8, order += 4)
    store<u64>(at, load<u64>(packed + (load<usize>(order) << 3)));
  for (; count > 1; count >>= 1) {
    store<u64>(batch + (count << 3), 0);
    let sizes = f32x4.splat(0);
    for (let at = batch, end = batch + (count << 3); at < end; at += 16)
      sizes = f32x4.add(sizes, f32x4.convert_i32x4_s(i32x4.abs(v128.load(at))));
    sizes = f32x4.add(sizes, v128.shuffle<f32>(sizes, sizes, 2, 3, 0, 1));
    if (i32x4.all_true(f32x4.lt(sizes, f32x4.splat(MOST_UNITS)))) break;
  }
  return count;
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
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    v128.store(words, i16x8.shl(v128.load8x8_u(row), 3));
    if (runs > 1) v128.store(words, i16x8.shl(v128.load8x8_u(row, 8), 3), RUN_BYTES);
    if (runs <= 2) continue;
    v128.store(words, i16x8.shl(v128.load8x8_u(row, 16), 3), 2 * RUN_BYTES);
    v128.store(words, i16x8.shl(v128.load8x8_u(row, 24), 3), 3 * RUN_BYTES);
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
  const highMask = i8x16.sub(mask, i8x16.splat(16));
  for (let end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = bins + load<usize>(order) * rowBytes;
    const chosen = v128.or(i8x16.swizzle(v128.load(row), mask), i8x16.swizzle(v128.load(row, 16), highMask));
    v128.store(words, i16x8.shl(i16x8.extend_low_i8x16_u(chosen), 3));
    if (runs > 1) v128.store(words, i16x8.shl(i16x8.extend_high_i8x16_u(chosen), 3), RUN_BYTES);
  }
}

/** On many virtual machines a load may not pass a store whose address is unknown, so words are read a row ahead. */
function addWords(lanes: i32, pairs: usize, count: i32, words: usize): void {
  let a = load<usize>(words);
  let b = load<usize>(words, 4);
  let c = load<usize>(words, 8);
  let d = load<usize>(words, 12);
  for (let end = pairs + (count << 3); pairs < end; pairs += 8, words += 16) {
    const pair = load<u64>(pairs);
    let cell = a & 65535;
    store<u64>(cell, load<u64>(cell, CELLS_0) + pair, CELLS_0);
    cell = a >> 16;
    a = load<usize>(words, 16);
    if (lanes > 1) store<u64>(cell, load<u64>(cell, CELLS_1) + pair, CELLS_1);
    cell = b & 65535;
    if (lanes > 2) store<u64>(cell, load<u64>(cell, CELLS_2) + pair, CELLS_2);
    cell = b >> 16;
    if (lanes > 2) b = load<usize>(words, 20);
    if (lanes > 3) store<u64>(cell, load<u64>(cell, CELLS_3) + pair, CELLS_3);
    cell = c & 65535;
    if (lanes > 4) store<u64>(cell, load<u64>(cell, CELLS_4) + pair, CELLS_4);
    cell = c >> 16;
    if (lanes > 4) c = load<usize>(words, 24);
    if (lanes > 5) store<u64>(cell, load<u64>(cell, CELLS_5) + pair, CELLS_5);
    cell = d & 65535;
    if (lanes > 6) store<u64>(cell, load<u64>(cell, CELLS_6) + pair, CELLS_6);
    cell = d >> 16;
    if (lanes > 6) d = load<usize>(words, 28);
    if (lanes > 7) store<u64>(cell, load<u64>(cell, CELLS_7) + pair, CELLS_7);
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

/** Moves the integer cells into the histogram, which leaves them 0. */
function emptyCells(lanes: i32, plan: usize, cellBytes: usize, slot: usize, units: v128): void {
  for (let first = CELLS_0; lanes > 0; lanes--, first += COLUMN_BYTES, plan += 8) {
    const end = load<usize>(plan, 12) + slot;
    for (let from = first, to = load<usize>(plan, 4) + slot; to < end; from += 8, to += cellBytes) {
      const halves = v128.load64_zero(from);
      const sums = f64x2.convert_low_i32x4_s(v128.shuffle<u32>(halves, halves, 1, 0, 3, 2));
      store<u64>(from, 0);
      v128.store(to, f64x2.add(v128.load(to), f64x2.mul(sums, units)));
    }
  }
}

/** Gathers the bins of the first few columns of `plan`, and returns how many columns that is. */
function gatherPanel(
  order: usize,
  count: i32,
  bins: usize,
  rowBytes: usize,
  plan: usize,
  columns: i32,
  batch: usize,
): i32 {
  const first = load<i32>(plan);
  let neighbours = 0;
  let near = 0;
  for (; near < columns; near++) {
    const distance = load<i32>(plan + (near << 3)) - first;
    if (distance >= 32) break;
    if (distance == near) neighbours++;
    store<u8>(batch + near, distance, MASK_AT);
  }
  near = min(near, 16);
  const taken = max(neighbours, near);
  const runs = (taken + 7) >> 3;
  if (neighbours == taken) gatherNeighbours(order, count, bins + first, rowBytes, batch + WORDS_AT, runs);
  else gatherChosen(order, count, bins + first, rowBytes, batch + WORDS_AT, runs, v128.load(batch, MASK_AT));
  return taken;
}

/**
 * As `addDenseRows`, with each pair added at the byte offset `slot` in its cell. `plan` has one more entry, with
 * the address at which the histogram ends.
 */
export function addPackedRows(
  order: usize,
  count: i32,
  packed: usize,
  firstUnit: f64,
  secondUnit: f64,
  slot: usize,
  cellBytes: usize,
  bins: usize,
  rowBytes: usize,
  plan: usize,
  columns: i32,
  batch: usize,
): void {
  for (let rows = BATCH_ROWS; count > 0; count -= rows, order += rows << 2) {
    rows = gatherPairs(order, min(count, min(2 * rows, BATCH_ROWS)), packed, batch);
    for (let column = 0; column < columns;) {
      const end =
        column + gatherPanel(order, rows, bins, rowBytes, plan + (column << 3), columns - column, batch);
      for (let words = batch + WORDS_AT; column < end; words += RUN_BYTES) {
        const lanes = min(8, end - column);
        addWordsOfWidth(lanes, batch, rows, words);
        emptyCells(lanes, plan + (column << 3), cellBytes, slot, f64x2(firstUnit, secondUnit));
        column += lanes;
      }
    }
  }
}
