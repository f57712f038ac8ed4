// Orders categories by a key, and then by their cells. A record is two doubles: the key, and the number of the cell.

/** So few records are quicker to insert one by one than to partition. */
const MOST_INSERTED: usize = 8;

export function setRecord(records: usize, index: i32, key: f64, cell: i32): void {
  v128.store(records + (index << 4), f64x2(key, f64(cell)));
}

export function cellOfRecord(records: usize, index: i32): i32 {
  return i32(load<f64>(records + (index << 4), 8));
}

/** 1 or 0, found without a branch. */
function precedes(record: v128, other: v128): usize {
  const less = i64x2.bitmask(f64x2.lt(record, other));
  const notMore = i64x2.bitmask(f64x2.le(record, other));
  return (less | (notMore & (less >> 1))) & 1;
}

function insertAll(start: usize, end: usize): void {
  for (let next = start + 16; next < end; next += 16) {
    const record = v128.load(next);
    let place = next;
    for (; place > start && inline.always(precedes(record, v128.load(place - 16))); place -= 16)
      v128.store(place, v128.load(place - 16));
    v128.store(place, record);
  }
}

/** Puts one record where it belongs, with those that precede it in front, and returns its address. */
function partition(start: usize, end: usize): usize {
  const last = end - 16;
  // Any fixed place would be a poor choice in some common order, such as one that rises and then falls.
  const chosen =
    start + (usize((u64((start ^ (end << 7)) * 0x9e3779b1) * u64((end - start) >> 4)) >> 32) << 4);
  const pivot = v128.load(chosen);
  v128.store(chosen, v128.load(last));
  let place = start;
  for (let at = start; at < last; at += 16) {
    const record = v128.load(at);
    v128.store(at, v128.load(place));
    v128.store(place, record);
    place += inline.always(precedes(record, pivot)) << 4;
  }
  v128.store(last, v128.load(place));
  v128.store(place, pivot);
  return place;
}

/** Quicksort, which leaves alone any stretch that lies wholly between `middleStart` and `middleEnd`. */
function sortStretch(start: usize, end: usize, middleStart: usize, middleEnd: usize): void {
  while (start < middleStart || end > middleEnd) {
    if (end - start <= MOST_INSERTED << 4) return insertAll(start, end);
    const place = partition(start, end);
    // Only the shorter side is a call, which keeps the stack short.
    if (place - start < end - place) {
      sortStretch(start, place, middleStart, middleEnd);
      start = place + 16;
    } else {
      sortStretch(place + 16, end, middleStart, middleEnd);
      end = place;
    }
  }
}

/** Brings the `wanted` lowest of `count` records to the front in order, and as many of the highest to the back. */
export function sortEnds(records: usize, count: i32, wanted: i32): void {
  const end = records + (count << 4);
  sortStretch(records, end, records + (wanted << 4), end - (wanted << 4));
}
