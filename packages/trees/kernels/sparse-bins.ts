// Bins the entries of sparse rows into the columns of score-batch.ts.

/** Some of a feature's thresholds. A feature's ladders are neighbours, and one of feature -1 ends the list. */
@unmanaged
class Ladder {
  feature: i32;
  thresholds: usize;
  count: u32;
  /** The column in which a missing value goes left. The one in which it goes right is the next. */
  column: usize;
}

function next(ladder: Ladder): Ladder {
  return changetype<Ladder>(changetype<usize>(ladder) + offsetof<Ladder>());
}

/** The value's byte in a column. For NaN, that of the lowest bin. */
function byteOf(ladder: Ladder, value: f64): u32 {
  let bin: u32 = 0;
  for (let left = ladder.count + 1; left > 1; left -= left >> 1) {
    const half = left >> 1;
    bin += half & -u32(load<f64>(ladder.thresholds + ((bin + half - 1) << 3)) < value);
  }
  return bin ^ 128;
}

/** Gives every row of every column the bin of 0. */
export function binZeros(first: Ladder, columnBytes: usize): void {
  for (let ladder = first; ladder.feature >= 0; ladder = next(ladder))
    memory.fill(ladder.column, u8(byteOf(ladder, 0)), 2 * columnBytes);
}

/**
 * Bins the entries `from` to `to`, which are at the front of `indices` and `values`, or without `values` puts back
 * the bins of 0. The first of `offsets` is that of `row`. `firstLadders` has an address, or 0, for each feature.
 */
export function binEntries(
  offsets: usize,
  row: usize,
  from: i32,
  to: i32,
  indices: usize,
  values: usize,
  firstLadders: usize,
  numFeatures: u32,
  columnBytes: usize,
): void {
  for (let entry = 0; from + entry < to; row++, offsets += 4) {
    for (const end = min(to, load<i32>(offsets, 4)) - from; entry < end; entry++) {
      const feature = load<u32>(indices + (entry << 2));
      const first = feature < numFeatures ? load<usize>(firstLadders + (feature << 2)) : 0;
      if (!first) continue;
      const value = values ? load<f64>(values + (entry << 3)) : 0;
      for (let ladder = changetype<Ladder>(first); ladder.feature == i32(feature); ladder = next(ladder)) {
        const byte = inline.always(byteOf(ladder, value));
        store<u8>(ladder.column + row, byte);
        store<u8>(ladder.column + columnBytes + row, isNaN(value) ? 127 : byte);
      }
    }
  }
}
