// Gives each categorical split of one tree a column of its own, in which score-batch.ts sees a threshold after bin 0.
//
// A row's *code* for a feature is its category in 16 bits, or the feature's `limit` for any other value. A *group* is up
// to eight splits on one feature, as five 32-bit numbers: the addresses of the codes, of a table, and of the first split's
// column; the end of the last one's; and a bit for each split that sends a missing value right. The table has a byte for
// each code, with a bit for each split that sends it the other way.

/** A double that is added to 1.5 × 2⁵² is rounded to a whole number, which is left in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** Reads `count` doubles, `stride` bytes apart. */
export function findCodes(values: usize, stride: usize, count: i32, limit: u32, codes: usize): void {
  for (const end = codes + (count << 1); codes < end; codes += 2, values += stride) {
    const value = load<f64>(values);
    const category = u32(reinterpret<u64>(value + ROUNDER));
    const isKnown = u32(f64(i32(category)) == value) & u32(category < limit);
    store<u16>(codes, limit + ((category - limit) & -isKnown));
  }
}

function eightEntries(table: usize, codes: usize): v128 {
  let found = v128.load8_lane(table + load<u16>(codes), i8x16.splat(0), 0);
  found = v128.load8_lane(table + load<u16>(codes, 2), found, 1);
  found = v128.load8_lane(table + load<u16>(codes, 4), found, 2);
  found = v128.load8_lane(table + load<u16>(codes, 6), found, 3);
  found = v128.load8_lane(table + load<u16>(codes, 8), found, 4);
  found = v128.load8_lane(table + load<u16>(codes, 10), found, 5);
  found = v128.load8_lane(table + load<u16>(codes, 12), found, 6);
  return v128.load8_lane(table + load<u16>(codes, 14), found, 7);
}

/** Fills the columns of the groups from `group` to `end`, for `count` rows and some more up to a multiple of 16. */
export function spreadGroups(group: usize, end: usize, count: usize, columnBytes: usize): void {
  const offset = i8x16.splat(-128);
  for (; group < end; group += 20) {
    const table = load<usize>(group, 4);
    const first = load<usize>(group, 8);
    const flips = v128.load8_splat(group, 16);
    for (let row: usize = 0, codes = load<usize>(group); row < count; row += 16, codes += 32) {
      const low = inline.always(eightEntries(table, codes));
      const high = inline.always(eightEntries(table, codes + 16));
      v128.store(first + row, v128.xor(v128.shuffle<u64>(low, high, 0, 2), flips));
    }
    // The first column holds all the bits until its turn comes.
    for (let column = load<usize>(group, 12); column > first;) {
      column -= columnBytes;
      const bit = i8x16.splat(i8(usize(1) << ((column - first) / columnBytes)));
      for (let row: usize = 0; row < count; row += 16)
        v128.store(column + row, v128.xor(v128.and(v128.load(first + row), bit), offset));
    }
  }
}
