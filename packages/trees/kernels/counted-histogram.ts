// Histograms of dense one-byte bins for a classifier without weights. A row's numbers are then one byte at `codes`:
// sixteen times its class, plus how often it was drawn. Its bins and its code make a *word* of eight 16-bit numbers:
// the byte offsets of its 32-bit counters in up to seven columns, and then its draws.
import { block, bytes, codes, columns, numRows, plan, rowBytes, width } from './fit';

/** The counters lie in the first page, since a fixed address saves an addition each. They are 0 between calls. */
const COUNTERS: usize = 32768;
const COUNTER_BYTES: usize = 32768;
const MOST_LANES = 7;
/** The words of so many rows stay in the first cache. */
const BATCH_ROWS = 512;
// What the loops need follows the words. They load it, since V8 would work it out anew for every other row.
const STARTS_AT: usize = BATCH_ROWS * 16;
const STRIDES_AT: usize = STARTS_AT + 16;
const PICKS_AT: usize = STARTS_AT + 32;
const HIGH_PICKS_AT: usize = STARTS_AT + 48;
const SOURCES_AT: usize = STARTS_AT + 64;

/** What each code adds to a word. */
const CODE_WORDS = memory.data(256 * 16, 16);
for (let code = 0; code < 256; code++)
  v128.store(
    CODE_WORDS + (code << 4),
    i16x8.replace_lane(i16x8.splat(i16((code >> 4) << 2)), 7, i16(code & 15)),
  );

function wordOf(bins: v128, row: usize, rowCodes: usize, strides: v128, starts: v128): v128 {
  const own = v128.load(usize(load<u8>(rowCodes + row)) << 4, CODE_WORDS);
  return i16x8.add(i16x8.add(i16x8.mul(bins, strides), starts), own);
}

/** For columns within 32 bytes of a row, from the first source on. */
function gatherNear(order: usize, count: i32): void {
  const first = load<usize>(block, SOURCES_AT);
  const strides = v128.load(block, STRIDES_AT);
  const starts = v128.load(block, STARTS_AT);
  const picks = v128.load(block, PICKS_AT);
  const highPicks = v128.load(block, HIGH_PICKS_AT);
  const stride = rowBytes;
  const rowCodes = codes;
  for (let words = block, end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = load<usize>(order);
    const at = first + row * stride;
    const bins = v128.or(i8x16.swizzle(v128.load(at), picks), i8x16.swizzle(v128.load(at, 16), highPicks));
    v128.store(words, wordOf(bins, row, rowCodes, strides, starts));
  }
}

/** For any columns. Each has a source, which is the address of its bin in the first row. */
function gatherFar(lanes: i32, order: usize, count: i32, rowStride: usize): void {
  const strides = v128.load(block, STRIDES_AT);
  const starts = v128.load(block, STARTS_AT);
  const rowCodes = codes;
  const a = load<usize>(block, SOURCES_AT);
  const b = load<usize>(block, SOURCES_AT + 4);
  const c = load<usize>(block, SOURCES_AT + 8);
  const d = load<usize>(block, SOURCES_AT + 12);
  const e = load<usize>(block, SOURCES_AT + 16);
  const f = load<usize>(block, SOURCES_AT + 20);
  const g = load<usize>(block, SOURCES_AT + 24);
  for (let words = block, end = words + (count << 4); words < end; words += 16, order += 4) {
    const row = load<usize>(order);
    const at = row * rowStride;
    let bins = v128.load8_lane(a + at, i16x8.splat(0), 0);
    if (lanes > 1) bins = v128.load8_lane(b + at, bins, 2);
    if (lanes > 2) bins = v128.load8_lane(c + at, bins, 4);
    if (lanes > 3) bins = v128.load8_lane(d + at, bins, 6);
    if (lanes > 4) bins = v128.load8_lane(e + at, bins, 8);
    if (lanes > 5) bins = v128.load8_lane(f + at, bins, 10);
    if (lanes > 6) bins = v128.load8_lane(g + at, bins, 12);
    v128.store(words, wordOf(bins, row, rowCodes, strides, starts));
  }
}

function addTo(counter: usize, draws: u32): void {
  store<u32>(counter, load<u32>(counter, COUNTERS) + draws, COUNTERS);
}

/** On many virtual machines a load may not pass a store whose address is unknown, so a word is read first. */
function addWords(lanes: i32, count: i32): void {
  for (let words = block, end = words + (count << 4); words < end; words += 16) {
    const a = usize(load<u16>(words));
    const b = lanes > 1 ? usize(load<u16>(words, 2)) : 0;
    const c = lanes > 2 ? usize(load<u16>(words, 4)) : 0;
    const d = lanes > 3 ? usize(load<u16>(words, 6)) : 0;
    const e = lanes > 4 ? usize(load<u16>(words, 8)) : 0;
    const f = lanes > 5 ? usize(load<u16>(words, 10)) : 0;
    const g = lanes > 6 ? usize(load<u16>(words, 12)) : 0;
    const draws = u32(load<u16>(words, 14));
    addTo(a, draws);
    if (lanes > 1) addTo(b, draws);
    if (lanes > 2) addTo(c, draws);
    if (lanes > 3) addTo(d, draws);
    if (lanes > 4) addTo(e, draws);
    if (lanes > 5) addTo(f, draws);
    if (lanes > 6) addTo(g, draws);
  }
}

function addBatch(lanes: i32, order: usize, count: i32, isByColumn: bool): void {
  const span = load<usize>(block + ((lanes - 1) << 2), SOURCES_AT) - load<usize>(block, SOURCES_AT);
  if (isByColumn) inline.always(gatherFar(lanes, order, count, 1));
  else if (span < 32) gatherNear(order, count);
  else inline.always(gatherFar(lanes, order, count, rowBytes));
  inline.always(addWords(lanes, count));
}

function addBatchOfWidth(lanes: i32, order: usize, count: i32, isByColumn: bool): void {
  if (lanes == 7) inline.always(addBatch(7, order, count, isByColumn));
  else if (lanes == 6) inline.always(addBatch(6, order, count, isByColumn));
  else if (lanes == 5) inline.always(addBatch(5, order, count, isByColumn));
  else if (lanes == 4) inline.always(addBatch(4, order, count, isByColumn));
  else if (lanes == 3) inline.always(addBatch(3, order, count, isByColumn));
  else if (lanes == 2) inline.always(addBatch(2, order, count, isByColumn));
  else inline.always(addBatch(1, order, count, isByColumn));
}

/** Prepares for as many of the `wanted` columns at `planned` as have room for counters, and returns how many do. */
function takeLanes(planned: usize, wanted: i32, isByColumn: bool): i32 {
  const firstCell = load<usize>(planned, 4);
  v128.store(block, i16x8.splat(0), STARTS_AT);
  v128.store(block, i16x8.splat(i16(width << 2)), STRIDES_AT);
  v128.store(block, i8x16.splat(64), PICKS_AT);
  let lanes = 0;
  for (let at = planned; lanes < min(wanted, MOST_LANES); lanes++, at += 8) {
    if (load<usize>(at, 12) - firstCell > 2 * COUNTER_BYTES) break;
    const column = load<usize>(at);
    store<u16>(block + (lanes << 1), (load<usize>(at, 4) - firstCell) >> 1, STARTS_AT);
    store<u8>(block + (lanes << 1), column - load<usize>(planned), PICKS_AT);
    store<usize>(block + (lanes << 2), isByColumn ? columns + column * numRows : bytes + column, SOURCES_AT);
  }
  v128.store(block, i8x16.sub(v128.load(block, PICKS_AT), i8x16.splat(16)), HIGH_PICKS_AT);
  return lanes;
}

/** Moves the counters to the doubles from `to` up to `end`. */
function emptyCounters(to: usize, end: usize): void {
  for (let from: usize = 0; to < end; from += 8, to += 16) {
    v128.store(to, f64x2.convert_low_i32x4_s(v128.load64_zero(from, COUNTERS)));
    store<u64>(from, 0, COUNTERS);
  }
}

/** Writes the histogram of `count` rows for the `wanted` columns of `plan`, which is as `addPackedRows` takes it. */
export function countRows(order: usize, count: i32, wanted: i32, isByColumn: bool): void {
  for (let planned = plan; wanted > 0;) {
    const lanes = takeLanes(planned, wanted, isByColumn);
    for (let first = 0; first < count; first += BATCH_ROWS)
      addBatchOfWidth(lanes, order + (first << 2), min(BATCH_ROWS, count - first), isByColumn);
    emptyCounters(load<usize>(planned, 4), load<usize>(planned + (lanes << 3), 4));
    planned += lanes << 3;
    wanted -= lanes;
  }
}
