// A node's rows are `count` 32-bit row numbers at `order`. Dividing them takes two passes, neither with a branch
// that depends on the data: one writes a byte per row at `sides`, 1 for left, and the other moves the rows.
// `routes` has such a byte for each bin.

/** For each set of four sides, 64 bytes: the shuffles that bring each side's rows to the front, and their sizes. */
const MOVES = memory.data(16 * 64, 16);
for (let sides = 0; sides < 16; sides++) {
  const move = MOVES + (sides << 6);
  for (let side = 0; side < 2; side++) {
    let size = 0;
    for (let lane = 0; lane < 4; lane++) {
      if (((sides >> lane) & 1) == side) continue;
      store<u32>(move + (side << 4) + size, 0x03020100 + lane * 0x04040404);
      size += 4;
    }
    store<u32>(move + 32 + (side << 2), size);
  }
}

function moveFour(rows: v128, move: usize, left: usize, right: usize): void {
  v128.store(left, i8x16.swizzle(rows, v128.load(move, MOVES)));
  v128.store(right, i8x16.swizzle(rows, v128.load(move, MOVES + 16)));
}

/** Brings the rows that go left to the front, and returns how many do. Both sides keep their order. */
export function divideRows(order: usize, count: i32, sides: usize, spare: usize): i32 {
  let left = order;
  let right = spare;
  let i = count & ~15;
  for (let at = order, end = order + (i << 2), side = sides; at < end; at += 64, side += 16) {
    const mask = usize(i8x16.bitmask(i16x8.shl(v128.load(side), 7)));
    let move = (mask << 6) & 960;
    inline.always(moveFour(v128.load(at), move, left, right));
    left += load<usize>(move, MOVES + 32);
    right += load<usize>(move, MOVES + 36);
    move = (mask << 2) & 960;
    inline.always(moveFour(v128.load(at, 16), move, left, right));
    left += load<usize>(move, MOVES + 32);
    right += load<usize>(move, MOVES + 36);
    move = (mask >> 2) & 960;
    inline.always(moveFour(v128.load(at, 32), move, left, right));
    left += load<usize>(move, MOVES + 32);
    right += load<usize>(move, MOVES + 36);
    move = (mask >> 6) & 960;
    inline.always(moveFour(v128.load(at, 48), move, left, right));
    left += load<usize>(move, MOVES + 32);
    right += load<usize>(move, MOVES + 36);
  }
  for (; i < count; i++) {
    const row = load<usize>(order + (i << 2));
    const advance = usize(load<u8>(sides + i)) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += advance;
    right += 4 - advance;
  }
  memory.copy(left, spare, right - spare);
  return i32((left - order) >> 2);
}

/** Sends left the rows whose double at `weights` is above 0. */
export function routeByWeight(count: i32, sides: usize, weights: usize): void {
  for (let row = 0; row < count; row++) store<u8>(sides + row, u8(load<f64>(weights + (row << 3)) > 0));
}

/** Sends left the rows that were drawn, by the `codes` of counted-histogram.ts. */
export function routeByCode(count: i32, sides: usize, codes: usize): void {
  for (let row = 0; row < count; row += 16)
    v128.store(sides + row, i8x16.min_u(v128.and(v128.load(codes + row), i8x16.splat(15)), i8x16.splat(1)));
}

function routeOf<Bin>(at: usize, routes: usize, column: usize, stride: usize): u32 {
  return u32(load<u8>(routes + usize(load<Bin>(column + load<usize>(at) * stride))));
}

function routeBy<Bin>(
  order: usize,
  count: i32,
  sides: usize,
  routes: usize,
  column: usize,
  stride: usize,
): void {
  // The last group may read past the node, where there are other row numbers or zeros.
  for (let end = sides + count; sides < end; sides += 4, order += 16) {
    const a = inline.always(routeOf<Bin>(order, routes, column, stride));
    const b = inline.always(routeOf<Bin>(order + 4, routes, column, stride));
    const c = inline.always(routeOf<Bin>(order + 8, routes, column, stride));
    const d = inline.always(routeOf<Bin>(order + 12, routes, column, stride));
    store<u32>(sides, a | (b << 8) | (c << 16) | (d << 24));
  }
}

/** `column` has each row's bin, in one byte or two, `stride` bytes apart. */
export function routeDenseRows(
  order: usize,
  count: i32,
  sides: usize,
  routes: usize,
  column: usize,
  stride: usize,
  isWide: bool,
): void {
  if (isWide) routeBy<u16>(order, count, sides, routes, column, stride);
  else if (stride == 1) inline.always(routeBy<u8>(order, count, sides, routes, column, 1));
  else routeBy<u8>(order, count, sides, routes, column, stride);
}

function eightBins(order: usize, column: usize, stride: usize, bins: v128): v128 {
  bins = v128.load8_lane(column + load<usize>(order) * stride, bins, 0);
  bins = v128.load8_lane(column + load<usize>(order, 4) * stride, bins, 1);
  bins = v128.load8_lane(column + load<usize>(order, 8) * stride, bins, 2);
  bins = v128.load8_lane(column + load<usize>(order, 12) * stride, bins, 3);
  bins = v128.load8_lane(column + load<usize>(order, 16) * stride, bins, 4);
  bins = v128.load8_lane(column + load<usize>(order, 20) * stride, bins, 5);
  bins = v128.load8_lane(column + load<usize>(order, 24) * stride, bins, 6);
  return v128.load8_lane(column + load<usize>(order, 28) * stride, bins, 7);
}

/**
 * As `routeDenseRows` for one-byte bins, but quicker. A row is set apart if its bin is at most `span` above `lowest`,
 * or is `other`. `apart` is all ones if such rows go left, and all zeros if the rest do.
 */
export function routeByRange(
  order: usize,
  count: i32,
  sides: usize,
  column: usize,
  stride: usize,
  lowest: v128,
  span: v128,
  other: v128,
  apart: v128,
): void {
  const zero = i8x16.splat(0);
  // The last group may read past the node, where there are other row numbers or zeros.
  for (let end = sides + count; sides < end; sides += 16, order += 64) {
    const low = inline.always(eightBins(order, column, stride, zero));
    const high = inline.always(eightBins(order + 32, column, stride, zero));
    const bins = v128.shuffle<u64>(low, high, 0, 2);
    const isApart = v128.or(i8x16.le_u(i8x16.sub(bins, lowest), span), i8x16.eq(bins, other));
    v128.store(sides, i8x16.abs(i8x16.eq(isApart, apart)));
  }
}

/** A row lists ascending cell numbers. If none is among the `binCount` from `firstCell`, it is in `zeroBin`. */
export function routeSparseRows(
  order: usize,
  count: i32,
  sides: usize,
  routes: usize,
  offsets: usize,
  entries: usize,
  firstCell: u32,
  binCount: u32,
  zeroBin: u32,
): void {
  for (let i = 0; i < count; i++) {
    const row = load<usize>(order + (i << 2));
    let entry = load<u32>(offsets + (row << 2));
    const last = load<u32>(offsets + (row << 2), 4);
    for (let span = last - entry; span > 1;) {
      const half = span >> 1;
      entry += half & (u32(load<u32>(entries + ((entry + half - 1) << 2)) >= firstCell) - 1);
      span -= half;
    }
    const found = load<u32>(entries + (entry << 2)) - firstCell;
    store<u8>(sides + i, load<u8>(routes + (entry < last && found < binCount ? found : zeroBin)));
  }
}

/**
 * Turns sparse rows around: lists the rows of cell `c` at `cellRows`, from `cellOffsets[c]` to `cellOffsets[c + 1]`.
 * Those start as zeros, two more than there are cells.
 */
export function listRowsByCell(
  offsets: usize,
  entries: usize,
  numRows: u32,
  numCells: u32,
  cellOffsets: usize,
  cellRows: usize,
): void {
  for (let at = entries, end = entries + (load<usize>(offsets + (numRows << 2)) << 2); at < end; at += 4) {
    const counter = cellOffsets + (load<usize>(at) << 2);
    store<u32>(counter, load<u32>(counter, 8) + 1, 8);
  }
  for (let at = cellOffsets, end = at + (numCells << 2); at < end; at += 4)
    store<u32>(at, load<u32>(at, 4) + load<u32>(at, 8), 8);
  for (let row: u32 = 0, at = entries; row < numRows; row++) {
    for (let end = entries + (load<usize>(offsets + (row << 2), 4) << 2); at < end; at += 4) {
      const cursor = cellOffsets + (load<usize>(at) << 2);
      const place = load<usize>(cursor, 4);
      store<u32>(cursor, place + 1, 4);
      store<u32>(cellRows + (place << 2), row);
    }
  }
}

/** Writes `mark` to `marks` for the rows of each of `binCount` cells whose route is not that of `zeroBin`. */
export function markStrays(
  marks: usize,
  mark: i32,
  cellOffsets: usize,
  cellRows: usize,
  routes: usize,
  binCount: u32,
  zeroBin: u32,
): void {
  for (let bin: u32 = 0; bin < binCount; bin++, cellOffsets += 4) {
    const start = load<i32>(cellOffsets);
    if (load<u8>(routes + bin) != load<u8>(routes + zeroBin))
      markRows<u8>(cellRows + (start << 2), load<i32>(cellOffsets, 4) - start, marks, mark);
  }
}

function transpose<Bin>(
  rows: usize,
  columns: usize,
  numRows: u32,
  numColumns: u32,
  rowBytes: usize,
  columnBytes: usize,
): void {
  for (let first: u32 = 0; first < numRows; first += 256) {
    const end = min(first + 256, numRows);
    for (let column: u32 = 0; column < numColumns; column++) {
      let from = rows + first * rowBytes + column * sizeof<Bin>();
      let to = columns + column * columnBytes + first * sizeof<Bin>();
      for (let row = first; row < end; row++, from += rowBytes, to += sizeof<Bin>())
        store<Bin>(to, load<Bin>(from));
    }
  }
}

/** Copies bins that are laid out row by row to `columns`, which are `columnBytes` apart. */
export function transposeBins(
  rows: usize,
  columns: usize,
  numRows: u32,
  numColumns: u32,
  rowBytes: usize,
  columnBytes: usize,
  isWide: bool,
): void {
  if (isWide) transpose<u16>(rows, columns, numRows, numColumns, rowBytes, columnBytes);
  else transpose<u8>(rows, columns, numRows, numColumns, rowBytes, columnBytes);
}

/** Lists every row in `order`. */
export function listRows(order: usize, count: i32): void {
  const four = i32x4.splat(4);
  let row = 0;
  for (let rows = i32x4(0, 1, 2, 3); row + 4 <= count; row += 4, rows = i32x4.add(rows, four))
    v128.store(order + (row << 2), rows);
  for (; row < count; row++) store<i32>(order + (row << 2), row);
}

/** Writes `mark` to the entry of `marks` for each of the rows. */
export function markRows<Mark>(order: usize, count: i32, marks: usize, mark: i32): void {
  const end = order + (count << 2);
  // Four row numbers are read before any store, since a load may have to wait for earlier addresses.
  for (; order + 16 <= end; order += 16) {
    const a = load<usize>(order);
    const b = load<usize>(order, 4);
    const c = load<usize>(order, 8);
    const d = load<usize>(order, 12);
    store<Mark>(marks + a * sizeof<Mark>(), mark);
    store<Mark>(marks + b * sizeof<Mark>(), mark);
    store<Mark>(marks + c * sizeof<Mark>(), mark);
    store<Mark>(marks + d * sizeof<Mark>(), mark);
  }
  for (; order < end; order += 4) store<Mark>(marks + load<usize>(order) * sizeof<Mark>(), mark);
}
