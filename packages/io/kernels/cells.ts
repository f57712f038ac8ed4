// Works on one column of a piece of text that csv.ts has scanned, whose `text`, `ends` and `rows` these are.
import { timeOf } from './iso-date';

/** Sixteen ones and sixteen zeros, from which the mask of a cell's last bytes is loaded. */
const MASKS = memory.data<i64>([-1, -1, 0, 0]);
const LONGEST_SPELLING: usize = 128;
/** No cell is looked for in more places, so that spellings which collide cost little. */
const MOST_PROBES = 16;
/** A record is its column, a length and a number, and then the bytes, padded with zeros to a multiple of 16. */
const HEADER_BYTES: usize = 16;

/** Where a row's cell starts in the text. */
function startOf(ends: usize, row: usize, column: i32): usize {
  return column == 0 ? load<usize>(row, 4) : load<usize>(ends + ((load<i32>(row) + column - 1) << 2)) + 1;
}

/** A row that ends before the column has an empty cell there, which starts anywhere. */
function lengthOf(ends: usize, row: usize, column: i32, start: usize): usize {
  const cell = load<i32>(row) + column;
  return cell < load<i32>(row, 12) ? load<usize>(ends + (cell << 2)) - start : 0;
}

function isQuoted(start: usize, bytes: usize, quote: i32): bool {
  return bytes > 2 && i32(load<u8>(start)) == quote && i32(load<u8>(start + bytes - 1)) == quote;
}

/** Sixteen bytes of a cell from `at` on, with zeros past its end. */
function pieceOf(start: usize, bytes: usize, at: usize): v128 {
  return v128.and(v128.load(start + at), v128.load(MASKS + 16 - min(bytes - at, 16)));
}

function mixed(hash: u64, piece: v128): u64 {
  const low = (hash ^ u64(i64x2.extract_lane(piece, 0))) * 0x9e3779b97f4a7c15;
  return (low ^ (low >> 32) ^ u64(i64x2.extract_lane(piece, 1))) * 0x9e3779b97f4a7c15;
}

function hasSameBytes(record: usize, start: usize, bytes: usize): bool {
  let gaps = v128.xor(v128.load(record, HEADER_BYTES), inline.always(pieceOf(start, bytes, 0)));
  for (let at: usize = 16; at < bytes; at += 16)
    gaps = v128.or(
      gaps,
      v128.xor(v128.load(record + at, HEADER_BYTES), inline.always(pieceOf(start, bytes, at))),
    );
  return !v128.any_true(gaps);
}

/**
 * Writes four 32-bit numbers to `cells` for each row, or with `values` for each that has NaN there: the address of
 * its cell, that cell's length, a hash, and the row. Returns their end.
 */
export function listCells(
  text: usize,
  ends: usize,
  rows: usize,
  count: i32,
  column: i32,
  values: usize,
  cells: usize,
): usize {
  for (let i = 0; i < count; i++, rows += 12) {
    if (values && !isNaN(load<f64>(values + (i << 3)))) continue;
    const offset = inline.always(startOf(ends, rows, column));
    const bytes = inline.always(lengthOf(ends, rows, column, offset));
    const start = bytes ? text + offset : text;
    let hash = inline.always(mixed(u64(column), inline.always(pieceOf(start, bytes, 0))));
    for (let at: usize = 16; at < min(bytes, LONGEST_SPELLING); at += 16)
      hash = inline.always(mixed(hash, inline.always(pieceOf(start, bytes, at))));
    store<usize>(cells, start);
    store<usize>(cells, bytes, 4);
    store<u32>(cells, u32(hash >> 32), 8);
    store<i32>(cells, i, 12);
    cells += 16;
  }
  return cells;
}

let highest = 0;

/** The highest number that the column of the last `numberSpellings` has. */
export function highestNumber(): i32 {
  return highest;
}

/**
 * Gives the row of each of `cells` the number of its spelling, or 0. A column's new spellings are numbered in turn,
 * after `known`, while there is room for their records. A hash that is shifted by `shift` is a position among the
 * slots, which go on for MOST_PROBES more. Returns where the records now end.
 */
export function numberSpellings(
  cells: usize,
  cellsEnd: usize,
  numbers: usize,
  column: u32,
  known: i32,
  slots: usize,
  shift: u32,
  free: usize,
  roomEnd: usize,
): usize {
  for (; cells < cellsEnd; cells += 16) {
    const start = load<usize>(cells);
    const bytes = load<usize>(cells, 4);
    const key = u64(column) | (u64(bytes) << 32);
    let slot = slots + ((load<u32>(cells, 8) >> shift) << 2);
    let record = load<usize>(slot);
    for (let left = MOST_PROBES; record && left > 0; left--) {
      if (load<u64>(record) == key && inline.always(hasSameBytes(record, start, bytes))) break;
      record = left > 1 ? load<usize>((slot += 4)) : 0;
    }
    let number = record ? load<i32>(record, 8) : 0;
    const hasRoom = free + HEADER_BYTES + LONGEST_SPELLING <= roomEnd;
    if (!record && hasRoom && bytes <= LONGEST_SPELLING && !load<usize>(slot)) {
      store<usize>(slot, free);
      store<u64>(free, key);
      store<i32>(free, (number = ++known), 8);
      free += HEADER_BYTES;
      for (let at: usize = 0; at == 0 || at < bytes; at += 16, free += 16)
        v128.store(free, pieceOf(start, bytes, at));
    }
    store<i32>(numbers + (load<i32>(cells, 12) << 2), number);
  }
  highest = known;
  return free;
}

/**
 * Copies the cells whose text is ASCII that needs no tidying to `target`, one after another and without their quotes.
 * Writes each one's length to `lengths`, or -1 for any other cell, and returns the total.
 */
export function joinTexts(
  text: usize,
  ends: usize,
  rows: usize,
  count: i32,
  column: i32,
  quote: i32,
  target: usize,
  lengths: usize,
): usize {
  const quotes = i8x16.splat(i8(quote));
  const returns = i8x16.splat(13);
  let total: usize = 0;
  for (const end = lengths + (count << 2); lengths < end; lengths += 4, rows += 12) {
    const offset = inline.always(startOf(ends, rows, column));
    const written = inline.always(lengthOf(ends, rows, column, offset));
    const quoted = usize(inline.always(isQuoted(text + offset, written, quote)));
    const start = text + offset + quoted;
    const bytes = written - 2 * quoted;
    let odd = i32(bytes > 0 && !quoted && min(load<u8>(start), load<u8>(start + bytes - 1)) <= 32);
    for (let at: usize = 0; at < bytes; at += 16) {
      const piece = inline.always(pieceOf(start, bytes, at));
      odd |= i8x16.bitmask(v128.or(piece, v128.or(i8x16.eq(piece, quotes), i8x16.eq(piece, returns))));
      v128.store(target + total + at, piece);
    }
    store<i32>(lengths, odd ? -1 : i32(bytes));
    if (!odd) total += bytes;
  }
  return total;
}

/** Writes each cell's time, or NaN, to `values`. It may be inside `quote`s. */
export function readTimes(
  text: usize,
  ends: usize,
  rows: usize,
  count: i32,
  column: i32,
  values: usize,
  quote: i32,
): void {
  for (const end = values + (count << 3); values < end; values += 8, rows += 12) {
    const offset = inline.always(startOf(ends, rows, column));
    const bytes = inline.always(lengthOf(ends, rows, column, offset));
    const start = text + offset;
    const quoted = usize(inline.always(isQuoted(start, bytes, quote)));
    store<f64>(values, inline.always(timeOf(start + quoted, bytes - 2 * quoted)));
  }
}
