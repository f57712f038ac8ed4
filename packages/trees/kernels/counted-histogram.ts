// Histograms of dense one-byte bins for a classifier without weights. A row's numbers are then one byte at `codes`:
// sixteen times its class, plus how often it was drawn. Each cell has a 32-bit counter for each class.
//
// A batch of rows is first gathered into *lanes* of 16-bit numbers, in the scratch space. A column's lane has the byte
// offset of each row's counter, and one more lane has the rows' draws.
import { block, bytes, codes, columns, numRows, plan, rowBytes, width } from './fit';
import { gathered } from './gathering';
import { warmColumns, warmRows } from './warming';

/** The counters lie in the first page, since a fixed address saves an addition each. They are 0 between calls. */
const COUNTERS: usize = 32768;
const COUNTER_BYTES: usize = 32768;
const MOST_LANES = 8;
/** Rows that are further apart share few cache lines of a column, and are quicker to read whole. */
const MOST_ROWS_APART = 32;
/** With more bytes than this for each wanted column, a row takes about as many cache lines as those columns do. */
const MOST_BYTES_PER_COLUMN: usize = 32;
/** The lanes of so many rows stay in the first cache. */
const BATCH_ROWS = 512;
const LANE_BYTES: usize = 2 * BATCH_ROWS + 64;
const DRAWS_AT: usize = MOST_LANES * LANE_BYTES;
/** For each column, 32 bytes: eight times the offset of its first counter, and the address of its first row's bin. An address of 0 follows the last. */
const SOURCES_AT: usize = DRAWS_AT + LANE_BYTES;
/** Eight times the bytes of a cell's counters. */
const STRIDES_AT: usize = SOURCES_AT + 32 * (MOST_LANES + 1);

function eightBytes(
  first: usize,
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  e: usize,
  f: usize,
  g: usize,
  h: usize,
): v128 {
  let found = v128.load8_lane(first + a, i16x8.splat(0), 0);
  found = v128.load8_lane(first + b, found, 2);
  found = v128.load8_lane(first + c, found, 4);
  found = v128.load8_lane(first + d, found, 6);
  found = v128.load8_lane(first + e, found, 8);
  found = v128.load8_lane(first + f, found, 10);
  found = v128.load8_lane(first + g, found, 12);
  return v128.load8_lane(first + h, found, 14);
}

/** Eight rows at a time. The last eight may lie past the node, where there are other row numbers or zeros. */
function gatherLanes(isByColumn: bool, order: usize, count: i32): void {
  const strides = v128.load(block, STRIDES_AT);
  for (let words = block, end = words + (count << 1); words < end; words += 16, order += 32) {
    // prettier-ignore
    let a = load<usize>(order), b = load<usize>(order, 4), c = load<usize>(order, 8), d = load<usize>(order, 12),
      e = load<usize>(order, 16), f = load<usize>(order, 20), g = load<usize>(order, 24), h = load<usize>(order, 28);
    const own = inline.always(eightBytes(codes, a, b, c, d, e, f, g, h));
    const classes = i16x8.shl(i16x8.shr_u(own, 4), 2);
    v128.store(words, i16x8.shr_u(i16x8.shl(own, 12), 12), DRAWS_AT);
    if (!isByColumn) {
      const stride = rowBytes;
      a *= stride;
      b *= stride;
      c *= stride;
      d *= stride;
      e *= stride;
      f *= stride;
      g *= stride;
      h *= stride; // prettier-ignore
    }
    let source = block + SOURCES_AT;
    let lane = words;
    do {
      const bins = inline.always(eightBytes(load<usize>(source, 16), a, b, c, d, e, f, g, h));
      v128.store(lane, i16x8.add(i16x8.mul(bins, strides), i16x8.add(classes, v128.load(source))));
      lane += LANE_BYTES;
      source += 32;
    } while (load<usize>(source, 16));
  }
}

function addTo(counter: usize, draws: u32): void {
  store<u32>(counter, load<u32>(counter, COUNTERS) + draws, COUNTERS);
}

/** On many virtual machines a load may not pass a store whose address is unknown, so a row's offsets are read first. */
function addLanes(lanes: i32, count: i32): void {
  for (let words = block, end = words + (count << 1); words < end; words += 2) {
    const a = usize(load<u16>(words));
    const b = lanes > 1 ? usize(load<u16>(words, LANE_BYTES)) : 0;
    const c = lanes > 2 ? usize(load<u16>(words, 2 * LANE_BYTES)) : 0;
    const d = lanes > 3 ? usize(load<u16>(words, 3 * LANE_BYTES)) : 0;
    const e = lanes > 4 ? usize(load<u16>(words, 4 * LANE_BYTES)) : 0;
    const f = lanes > 5 ? usize(load<u16>(words, 5 * LANE_BYTES)) : 0;
    const g = lanes > 6 ? usize(load<u16>(words, 6 * LANE_BYTES)) : 0;
    const h = lanes > 7 ? usize(load<u16>(words, 7 * LANE_BYTES)) : 0;
    const draws = u32(load<u16>(words, DRAWS_AT));
    addTo(a, draws);
    if (lanes > 1) addTo(b, draws);
    if (lanes > 2) addTo(c, draws);
    if (lanes > 3) addTo(d, draws);
    if (lanes > 4) addTo(e, draws);
    if (lanes > 5) addTo(f, draws);
    if (lanes > 6) addTo(g, draws);
    if (lanes > 7) addTo(h, draws);
  }
}

function addLanesOfWidth(lanes: i32, count: i32): void {
  if (lanes == 8) inline.always(addLanes(8, count));
  else if (lanes == 7) inline.always(addLanes(7, count));
  else if (lanes == 6) inline.always(addLanes(6, count));
  else if (lanes == 5) inline.always(addLanes(5, count));
  else if (lanes == 4) inline.always(addLanes(4, count));
  else if (lanes == 3) inline.always(addLanes(3, count));
  else if (lanes == 2) inline.always(addLanes(2, count));
  else inline.always(addLanes(1, count));
}

function gatherBatch(isByColumn: bool, order: usize, count: i32): void {
  if (isByColumn) inline.always(gatherLanes(true, order, count));
  else inline.always(gatherLanes(false, order, count));
}

function warmBatch(order: usize, count: i32, planned: usize, lanes: i32): void {
  warmRows(order, count, codes, 1);
  warmColumns(order, count, load<usize>(planned), load<usize>(planned + ((lanes - 1) << 3)));
}

/** Prepares for as many of the `wanted` columns at `planned` as have room for counters, and returns how many do. */
function takeLanes(planned: usize, wanted: i32, isByColumn: bool): i32 {
  const firstCell = load<usize>(planned, 4);
  v128.store(block, i16x8.splat(i16(width << 2)), STRIDES_AT);
  let lanes = 0;
  for (let source = block; lanes < min(wanted, MOST_LANES); lanes++, planned += 8, source += 32) {
    if (load<usize>(planned, 12) - firstCell > 2 * COUNTER_BYTES) break;
    const column = load<usize>(planned);
    v128.store(source, i16x8.splat(i16((load<usize>(planned, 4) - firstCell) >> 1)), SOURCES_AT);
    store<usize>(source, isByColumn ? columns + column * numRows : bytes + column, SOURCES_AT + 16);
  }
  store<usize>(block + (lanes << 5), 0, SOURCES_AT + 16);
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
export function countRows(order: usize, count: i32, wanted: i32): void {
  const isByColumn =
    !gathered && (count > numRows / MOST_ROWS_APART || rowBytes > MOST_BYTES_PER_COLUMN * usize(wanted));
  for (let planned = plan; wanted > 0;) {
    const lanes = takeLanes(planned, wanted, isByColumn);
    for (let first = 0; first < count; first += BATCH_ROWS) {
      const batch = order + (first << 2);
      const rows = min(BATCH_ROWS, count - first);
      if (!isByColumn && !gathered) warmBatch(batch, rows, planned, lanes);
      gatherBatch(isByColumn, batch, rows);
      addLanesOfWidth(lanes, rows);
    }
    emptyCounters(load<usize>(planned, 4), load<usize>(planned + (lanes << 3), 4));
    planned += lanes << 3;
    wanted -= lanes;
  }
}
