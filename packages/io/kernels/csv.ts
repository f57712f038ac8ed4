// Cuts delimited text into rows and cells, and reads the cells that are plain numbers.
//
// text:   u8[length + 1]   the last byte is overwritten with a line feed, which ends every search
// values: f64[cells]       each cell's number, or NaN
// ends:   i32[cells]       where each cell ends in the text; the next in its row starts one byte later
// rows:   i32[3 * (rows + 1)]  each row's first cell, start in the text, and line. One more entry follows,
//                          for the first row that is not whole. Rows with only blank cells are left out.
import { joinDigits, parseDecimal } from './decimal';

export { prepareVectors } from './decimal';

const LINE_FEED: i32 = 10;
const RETURN: i32 = 13;
const SPACE: i32 = 32;
const MINUS: i32 = 45;
const ZERO: i32 = 48;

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

/**
 * Returns the number of whole rows, or its complement (~count) if the row after them has a quote that is
 * never properly closed. `quote` and `mark` are -1 for none. A space as the delimiter stands for any run of them.
 */
export function scan(
  text: usize,
  length: i32,
  isLast: bool,
  line: i32,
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
      // Nearly every number is a minus, digits and a mark within one vector. This loop makes no calls, so
      // its variables stay in registers.
      const firstPlain = cell;
      do {
        const bytes = v128.load(at);
        const lineEnds = v128.or(i8x16.eq(bytes, lineFeeds), i8x16.eq(bytes, returns));
        const size = ctz(i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, delimiters))));
        if (size >= 16) break;
        const sign = i32(byteAt(at) == MINUS);
        const nonDigits = i8x16.bitmask(v128.or(i8x16.gt_s(zeros, bytes), i8x16.gt_s(bytes, nines))) ^ sign;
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

/** Copies one column's values to `target: f64[count]`, and returns whether any is NaN or absent. */
export function gather(column: i32, count: i32, values: usize, rows: usize, target: usize): bool {
  let hasOthers = 0;
  for (let row = 0; row < count; row++, rows += 12) {
    const cell = load<i32>(rows) + column;
    let value: f64 = NaN;
    if (cell < load<i32>(rows, 12)) value = load<f64>(values + (cell << 3));
    hasOthers |= i32(value != value);
    store<f64>(target + (row << 3), value);
  }
  return hasOthers != 0;
}
