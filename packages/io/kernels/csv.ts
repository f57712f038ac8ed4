// Cuts delimited text into rows and cells, and reads the cells that are plain numbers.
//
// text:   u8[length + 1]   the last byte is overwritten with a line feed, which ends every search
// values: f64[cells]       each cell's number, or NaN
// ends:   i32[cells]       where each cell ends in the text; the next in its row starts one byte later
// rows:   i32[3 * (rows + 1)]  each row's first cell, start in the text, and line from 0. One more entry follows,
//                          for the first row that is not whole. Rows with only blank cells are left out.
import { joinDigits, joinLongFraction, parseDecimal } from './decimal';

export { prepareVectors } from './decimal';

const LINE_FEED: i32 = 10;
const RETURN: i32 = 13;
const SPACE: i32 = 32;
const MINUS: i32 = 45;
const ZERO: i32 = 48;
const FIRST_LETTER: i32 = 65;

// What `scanCell` found, besides the cell's end.
let cellValue: f64 = 0;
let cellIsFilled = false;
let cellLines = 0;
let hasOpenQuote = false;

function byteAt(at: usize): i32 {
  return i32(load<u8>(at));
}

/** The first `wanted` byte or line end from `at` on. */
function find(at: usize, wanted: i32): usize {
  let hits = 0;
  for (; hits == 0; at += 16) {
    const bytes = v128.load(at);
    const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(10)), i8x16.eq(bytes, i8x16.splat(13)));
    hits = i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, i8x16.splat(i8(wanted)))));
  }
  return at - 16 + ctz(hits);
}

function skipPadding(at: usize, delimiter: i32): usize {
  while (byteAt(at) == SPACE || (byteAt(at) == 9 && delimiter != 9)) at++;
  return at;
}

/** Reads any cell, and returns where it ends. */
function scanCell(start: usize, end: usize, delimiter: i32, quote: i32, mark: i32, powers: usize): usize {
  let first = skipPadding(start, delimiter);
  cellLines = 0;
  cellValue = NaN;
  if (byteAt(first) != quote) {
    const stop = find(first, delimiter);
    let last = stop;
    while (last > first && byteAt(last - 1) == SPACE) last--;
    cellIsFilled = last > first;
    if (cellIsFilled) cellValue = parseDecimal(first, last, mark, powers);
    return stop;
  }
  cellIsFilled = true;
  let close = find(++first, quote);
  while (close < end && (byteAt(close) != quote || byteAt(close + 1) == quote)) {
    if (byteAt(close) == quote) close++;
    else cellLines += i32(byteAt(close) == LINE_FEED || byteAt(close + 1) != LINE_FEED);
    close = find(close + 1, quote);
  }
  if (close >= end) {
    hasOpenQuote = true;
    return end;
  }
  const stop = find(close + 1, delimiter);
  // Text after the closing quote makes the quotes part of the cell, but across lines it means a stray one.
  if (skipPadding(close + 1, delimiter) < stop) hasOpenQuote = cellLines > 0;
  else if (close > first) cellValue = parseDecimal(first, close, mark, powers);
  return stop;
}

function nonDigitsOf(bytes: v128, zeros: v128, nines: v128): i32 {
  return i8x16.bitmask(v128.or(i8x16.gt_s(zeros, bytes), i8x16.gt_s(bytes, nines)));
}

/**
 * Reads the long fractions that follow each other in a row from `at` on, and returns how many. `values` and `ends`
 * are the first one's places.
 */
function scanLongFractions(
  text: usize,
  at: usize,
  delimiter: i32,
  mark: i32,
  powers: usize,
  values: usize,
  ends: usize,
): i32 {
  const zeros = i8x16.splat(i8(ZERO));
  const nines = i8x16.splat(i8(ZERO + 9));
  let count = 0;
  for (let after = delimiter; after == delimiter; count++) {
    const front = v128.load(at);
    const sign = i32(byteAt(at) == MINUS);
    const later = inline.always(nonDigitsOf(v128.load(at, 16), zeros, nines));
    const nonDigits = (inline.always(nonDigitsOf(front, zeros, nines)) | (later << 16)) ^ sign;
    const markAt = ctz(nonDigits);
    const size = ctz(nonDigits & (nonDigits - 1));
    if (u32(size - 16) >= 8 || markAt <= sign || markAt >= size - 8 || byteAt(at + markAt) != mark) break;
    after = byteAt(at + size);
    if (after != delimiter && after != LINE_FEED && after != RETURN) break;
    const back = i8x16.sub_sat_u(v128.load(at + size - 8), zeros);
    const value = inline.always(joinLongFraction(i8x16.sub_sat_u(front, zeros), back, size, markAt, powers));
    if (isNaN(value)) break;
    store<u64>(values + (count << 3), reinterpret<u64>(value) | (u64(sign) << 63));
    at += size;
    store<i32>(ends + (count << 2), i32(at++ - text));
  }
  return count;
}

/**
 * Returns the number of whole rows, or its complement (~count) if the row after them has a quote that is
 * never properly closed. `quote` and `mark` are -1 for none. A space as the delimiter stands for any run of them.
 */
export function scan(
  text: usize,
  length: i32,
  isLast: bool,
  delimiter: i32,
  quote: i32,
  mark: i32,
  powers: usize,
  values: usize,
  ends: usize,
  rows: usize,
): i32 {
  const end = text + length;
  store<u8>(end, LINE_FEED);
  hasOpenQuote = false;
  // Made from a byte that the engine cannot foresee, so that they stay in registers.
  const lineFeeds = v128.load8_splat(end);
  const returns = i8x16.add(lineFeeds, i8x16.splat(i8(RETURN - LINE_FEED)));
  const zeros = i8x16.add(lineFeeds, i8x16.splat(i8(ZERO - LINE_FEED)));
  const nines = i8x16.add(zeros, i8x16.splat(9));
  const delimiters = i8x16.splat(i8(delimiter));
  let at = text;
  let cell = 0;
  let count = 0;
  let line = 0;
  while (true) {
    const row = rows + count * 12;
    const firstCell = cell;
    store<i32>(row, cell);
    store<i32>(row, i32(min(at, end) - text), 4);
    store<i32>(row, line, 8);
    if (at >= end) break;
    let isFilled = false;
    let after = delimiter;
    while (after == delimiter) {
      // Nearly every number is a minus, digits and a mark within one vector, and most words fit in one too. This
      // loop makes no calls, so its variables stay in registers.
      const firstPlain = cell;
      do {
        const bytes = v128.load(at);
        const lineEnds = v128.or(i8x16.eq(bytes, lineFeeds), i8x16.eq(bytes, returns));
        const size = ctz(i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, delimiters))));
        if (size >= 16) break;
        const first = byteAt(at);
        if (first >= FIRST_LETTER && first != quote && size > 0) {
          store<f64>(values + (cell << 3), NaN);
          at += size;
          after = byteAt(at);
          store<i32>(ends + (cell++ << 2), i32(at++ - text));
          continue;
        }
        const sign = i32(first == MINUS);
        const nonDigits = inline.always(nonDigitsOf(bytes, zeros, nines)) ^ sign;
        const markAt = min(ctz(nonDigits), size);
        if (markAt <= sign) break;
        // The minus is below '0', and so becomes a leading zero.
        let value = inline.always(joinDigits(i8x16.sub_sat_u(bytes, zeros), size, markAt));
        if (markAt < size) {
          if (ctz(nonDigits & (nonDigits - 1)) < size) break;
          if (byteAt(at + markAt) != mark) break;
          value /= load<f64>(powers + ((size - markAt - 1) << 3));
        } else if (size > sign + 1 && byteAt(at + sign) == ZERO) break;
        store<u64>(values + (cell << 3), reinterpret<u64>(value) | (u64(sign) << 63));
        at += size;
        after = byteAt(at);
        store<i32>(ends + (cell++ << 2), i32(at++ - text));
      } while (after == delimiter);
      if (cell > firstPlain) isFilled = true;
      if (after != delimiter) break;
      const fractions = scanLongFractions(
        text,
        at,
        delimiter,
        mark,
        powers,
        values + (cell << 3),
        ends + (cell << 2),
      );
      if (fractions > 0) {
        cell += fractions;
        at = text + load<i32>(ends + ((cell - 1) << 2));
        after = byteAt(at++);
        isFilled = true;
        continue;
      }
      at = scanCell(at, end, delimiter, quote, mark, powers);
      if (hasOpenQuote) return isLast || at < end ? ~count : count;
      store<f64>(values + (cell << 3), cellValue);
      after = byteAt(at);
      store<i32>(ends + (cell++ << 2), i32(at++ - text));
      line += cellLines;
      if (cellIsFilled) isFilled = true;
    }
    if (!isLast && at + usize(after == RETURN) > end) return count;
    if (after == RETURN && byteAt(at) == LINE_FEED) at++;
    line++;
    if (isFilled) count++;
    else cell = firstCell;
  }
  return count;
}

/** A cell's number, or NaN if its row ends before it. */
function valueAt(row: usize, column: i32, values: usize): f64 {
  const cell = load<i32>(row) + column;
  return cell < load<i32>(row, 12) ? load<f64>(values + (cell << 3)) : NaN;
}

/**
 * Copies `width` columns from `first` on to `target`, `count` doubles each; an odd width spills into one more. Columns are taken together because
 * they share cache lines, and in squares of two rows by two.
 */
export function gather(first: i32, width: i32, count: i32, values: usize, rows: usize, target: usize): void {
  const stride = usize(count) << 3;
  for (const end = target + stride; target < end;) {
    const upper = load<i32>(rows) + first;
    const lower = load<i32>(rows, 12) + first;
    if (target + 8 < end && upper + width <= lower - first && lower + width <= load<i32>(rows, 24)) {
      for (let j = 0, to = target; j < width; j += 2, to += 2 * stride) {
        const above = v128.load(values + ((upper + j) << 3));
        const below = v128.load(values + ((lower + j) << 3));
        v128.store(to, v128.shuffle<f64>(above, below, 0, 2));
        v128.store(to + stride, v128.shuffle<f64>(above, below, 1, 3));
      }
      rows += 24;
      target += 16;
    } else {
      for (let j = 0; j < width; j++)
        store<f64>(target + stride * j, inline.always(valueAt(rows, first + j, values)));
      rows += 12;
      target += 8;
    }
  }
}

/** Whether any of `count` doubles is NaN. */
export function hasNaN(values: usize, count: i32): bool {
  const last = values + (usize(count - 1) << 3);
  let found = i64x2.splat(0);
  for (; values < last; values += 16) found = v128.or(found, f64x2.ne(v128.load(values), v128.load(values)));
  return v128.any_true(found) || (values == last && isNaN(load<f64>(last)));
}
