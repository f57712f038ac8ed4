// Works on one column of a piece of text that csv.ts has scanned, whose `text`, `ends` and `rows` these are.

/** Sixteen ones and sixteen zeros, from which the mask of a cell's last bytes is loaded. */
const MASKS = memory.data<i64>([-1, -1, 0, 0]);
const LONGEST_SPELLING: usize = 128;
/** No cell is looked for in more places, so that spellings which collide cost little. */
const MOST_PROBES = 16;
/** A record is its owner, a length and a number, and then the bytes, padded with zeros to a multiple of 16. */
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
  owner: u32,
  cells: usize,
): usize {
  for (let i = 0; i < count; i++, rows += 12) {
    if (values && !isNaN(load<f64>(values + (i << 3)))) continue;
    const offset = inline.always(startOf(ends, rows, column));
    const bytes = inline.always(lengthOf(ends, rows, column, offset));
    const start = bytes ? text + offset : text;
    let hash = inline.always(mixed(u64(owner), inline.always(pieceOf(start, bytes, 0))));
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

/**
 * Gives the row of each of `cells` the number of its spelling, or -1. An owner's new spellings are numbered in turn,
 * from `known` on, while there is room for their records. A hash that is shifted by `shift` is a position among the
 * slots, which go on for MOST_PROBES more. Returns where the records now end.
 */
export function numberSpellings(
  cells: usize,
  cellsEnd: usize,
  numbers: usize,
  owner: u32,
  known: i32,
  slots: usize,
  shift: u32,
  free: usize,
  roomEnd: usize,
): usize {
  for (; cells < cellsEnd; cells += 16) {
    const start = load<usize>(cells);
    const bytes = load<usize>(cells, 4);
    const key = u64(owner) | (u64(bytes) << 32);
    let slot = slots + ((load<u32>(cells, 8) >> shift) << 2);
    let record = load<usize>(slot);
    for (let left = MOST_PROBES; record && left > 0; left--) {
      if (load<u64>(record) == key && inline.always(hasSameBytes(record, start, bytes))) break;
      record = left > 1 ? load<usize>((slot += 4)) : 0;
    }
    let number = record ? load<i32>(record, 8) : -1;
    const hasRoom = free + HEADER_BYTES + LONGEST_SPELLING <= roomEnd;
    if (!record && hasRoom && bytes <= LONGEST_SPELLING && !load<usize>(slot)) {
      store<usize>(slot, free);
      store<u64>(free, key);
      store<i32>(free, (number = known++), 8);
      free += HEADER_BYTES;
      for (let at: usize = 0; at == 0 || at < bytes; at += 16, free += 16)
        v128.store(free, pieceOf(start, bytes, at));
    }
    store<i32>(numbers + (load<i32>(cells, 12) << 2), number);
  }
  return free;
}

/** Two digits as a number, which is above 9999 if they are not digits. */
function twoDigits(at: usize): u32 {
  const tens = u32(load<u8>(at)) - 48;
  const ones = u32(load<u8>(at, 1)) - 48;
  return tens > 9 || ones > 9 ? 10000 : 10 * tens + ones;
}

/** Days since 1970, for a day that exists. A year is counted from March, so that a leap day comes last. */
function daysOf(year: u32, month: u32, day: u32): i32 {
  const years = year + 400 - u32(month <= 2);
  const dayOfYear = (153 * (month > 2 ? month - 3 : month + 9) + 2) / 5 + day - 1;
  return i32(365 * years + years / 4 - years / 100 + years / 400 + dayOfYear) - 719468 - 146097;
}

/** The milliseconds of `hh:mm:ss`, with any fraction and a Z or +00:00, from `at` to `end`. Otherwise NaN. */
function timeOfDay(at: usize, end: usize): f64 {
  const hour = twoDigits(at);
  const minute = twoDigits(at + 3);
  const second = twoDigits(at + 6);
  if (end < at + 8 || hour > 23 || minute > 59 || second > 59) return NaN;
  if (load<u8>(at, 2) != 58 || load<u8>(at, 5) != 58) return NaN;
  let milliseconds = 1000 * (60 * (60 * hour + minute) + second);
  at += 8;
  if (at < end && load<u8>(at) == 46) {
    const first = ++at;
    for (let worth: u32 = 100; at < end && u32(load<u8>(at)) - 48 <= 9; at++, worth /= 10)
      milliseconds += worth * (u32(load<u8>(at)) - 48);
    if (at == first || at > first + 9) return NaN;
  }
  const isZ = end == at + 1 && load<u8>(at) == 90;
  const isNoOffset = end == at + 6 && load<u64>(at) << 16 == 0x30303a30302b0000;
  return at == end || isZ || isNoOffset ? f64(milliseconds) : NaN;
}

/** The time of an ISO date in UTC as programs write it. NaN leaves any other cell to the caller. */
function timeOf(at: usize, bytes: usize): f64 {
  if (bytes < 10 || load<u8>(at, 4) != 45 || load<u8>(at, 7) != 45) return NaN;
  const year = 100 * twoDigits(at) + twoDigits(at + 2);
  const month = twoDigits(at + 5);
  const day = twoDigits(at + 8);
  if (year > 9999 || month - 1 > 11 || day - 1 > 30) return NaN;
  const days = daysOf(year, month, day);
  if (day > 28 && month < 12 && days >= daysOf(year, month + 1, 1)) return NaN;
  if (bytes == 10) return f64(days) * 86400000;
  const gap = load<u8>(at, 10);
  return gap == 84 || gap == 32 ? f64(days) * 86400000 + timeOfDay(at + 11, at + bytes) : NaN;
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
    const isQuoted = bytes > 2 && i32(load<u8>(start)) == quote && i32(load<u8>(start + bytes - 1)) == quote;
    store<f64>(values, timeOf(start + usize(isQuoted), bytes - 2 * usize(isQuoted)));
  }
}
