// The steps of `segmentOf` and `valueAt` in `src/curve.ts`, with the same bits.
//
//   boundaries, predictions   `count` doubles each
//   starts                    `cells + 2` integers: for each cell of an even grid, the last boundary of an earlier one
//   rows                      `width` doubles for each row

function cellOf(feature: f64, least: f64, scale: f64, cells: i32): i32 {
  const position = (feature - least) * scale;
  return position < f64(cells) ? (position > 0 ? i32(position) : 0) : cells;
}

/** Fills `starts`, for cells of width `1 / scale` from the first boundary on. */
export function layGrid(boundaries: usize, count: i32, scale: f64, cells: i32, starts: usize): void {
  for (let i = 0, cell = 0; i <= count; i++) {
    const last =
      i < count ? cellOf(load<f64>(boundaries + (i << 3)), load<f64>(boundaries), scale, cells) : cells + 1;
    for (; cell <= last; cell++) store<i32>(starts + (cell << 2), max(i - 1, 0));
  }
}

function between(feature: f64, x0: f64, x1: f64, y0: f64, y1: f64): f64 {
  const share = x1 - x0 < Infinity ? (feature - x0) / (x1 - x0) : (feature / 2 - x0 / 2) / (x1 / 2 - x0 / 2);
  const value = abs(y1 - y0) < Infinity ? y0 + share * (y1 - y0) : (1 - share) * y0 + share * y1;
  return y0 < y1 ? min(value, y1) : max(value, y1);
}

/** Writes the curve's value at entry `index` of each row. It returns false if any entry is not finite. */
export function interpolate(
  rows: usize,
  numRows: i32,
  width: i32,
  index: i32,
  boundaries: usize,
  predictions: usize,
  count: i32,
  scale: f64,
  cells: i32,
  starts: usize,
  values: usize,
): bool {
  const least = load<f64>(boundaries);
  for (const end = values + (numRows << 3); values < end; values += 8) {
    const feature = load<f64>(rows + (index << 3));
    for (const next = rows + (width << 3); rows < next; rows += 8) {
      if (!(abs(load<f64>(rows)) < Infinity)) return false;
    }
    const cell = starts + (inline.always(cellOf(feature, least, scale, cells)) << 2);
    let left = load<i32>(cell);
    for (let span = load<i32>(cell, 4) - left + 1; span > 1;) {
      const half = span >> 1;
      left += select(half, 0, load<f64>(boundaries + ((left + half) << 3)) <= feature);
      span -= half;
    }
    const x = boundaries + (left << 3);
    const y = predictions + (left << 3);
    let value = load<f64>(y);
    if (left + 1 < count && feature > load<f64>(x) && value != load<f64>(y, 8))
      value = inline.always(between(feature, load<f64>(x), load<f64>(x, 8), value, load<f64>(y, 8)));
    store<f64>(values, value);
  }
  return true;
}
