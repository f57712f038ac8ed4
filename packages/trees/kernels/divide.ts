// Reorders the `count` 32-bit row numbers at `order` so that those going left come first, and returns how many
// do. Both sides keep their order. `routes` has a byte per bin, 1 for left, and `spare` has room for the rows.
// Each row is written to both sides and one side advances, so there is no branch to mispredict.

function divideBy<Bin>(
  order: usize,
  count: i32,
  spare: usize,
  routes: usize,
  column: usize,
  rowBytes: usize,
): i32 {
  let left = order;
  let right = spare;
  for (let at = order, end = order + (count << 2); at < end; at += 4) {
    const row = load<usize>(at);
    const advance = usize(load<u8>(routes + usize(load<Bin>(column + row * rowBytes)))) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += advance;
    right += 4 - advance;
  }
  memory.copy(left, spare, right - spare);
  return i32((left - order) >> 2);
}

/** Row `r` has its bin at `column + r * rowBytes`. */
export function divideDenseRows(
  order: usize,
  count: i32,
  spare: usize,
  routes: usize,
  column: usize,
  rowBytes: usize,
  isWide: bool,
): i32 {
  return isWide
    ? divideBy<u16>(order, count, spare, routes, column, rowBytes)
    : divideBy<u8>(order, count, spare, routes, column, rowBytes);
}

/** A row lists ascending cell numbers. If none is among the `binCount` from `firstCell`, it is in `zeroBin`. */
export function divideSparseRows(
  order: usize,
  count: i32,
  spare: usize,
  routes: usize,
  offsets: usize,
  entries: usize,
  firstCell: u32,
  binCount: u32,
  zeroBin: u32,
): i32 {
  let left = order;
  let right = spare;
  for (let at = order, end = order + (count << 2); at < end; at += 4) {
    const row = load<usize>(at);
    let entry = load<u32>(offsets + (row << 2));
    const last = load<u32>(offsets + (row << 2), 4);
    for (let span = last - entry; span > 1;) {
      const half = span >> 1;
      entry += half & (u32(load<u32>(entries + ((entry + half - 1) << 2)) >= firstCell) - 1);
      span -= half;
    }
    const found = load<u32>(entries + (entry << 2)) - firstCell;
    const advance = usize(load<u8>(routes + (entry < last && found < binCount ? found : zeroBin))) << 2;
    store<usize>(left, row);
    store<usize>(right, row);
    left += advance;
    right += 4 - advance;
  }
  memory.copy(left, spare, right - spare);
  return i32((left - order) >> 2);
}
