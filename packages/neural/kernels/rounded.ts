// The first layer's two products in 16-bit integers, of which one instruction multiplies eight.
//
// A rounded row is its `stride` integers and then its grid step, a float. The other factor is cut into `panels` of
// eight columns: each has their eight steps, and then 32 bytes for every two rows, interleaved. Each row and column
// has a grid of its own, on which its length is so short that, by Cauchy and Schwarz, no sum can overflow.

const ROW_LENGTH: f32 = 16_000;
/** No entry of a column this long overflows 16 bits. */
const COLUMN_LENGTH: f32 = 32_000;
/** Under 2³¹ by more than rounding adds. */
const LARGEST_SUM: f32 = 2.1e9;
const ONE = memory.data<f32>([1]);
/** Adding 1.5 · 2²³ rounds a single to a whole number, which is left in its low bits. */
const ROUNDER = memory.data<f32>([12_582_912]);
/** Starting a sum of squares above 0 keeps the grid of zeros finite. */
const LEAST_SQUARES = memory.data<f32>([1e-30]);

function rounded(values: v128, factors: v128): v128 {
  return f32x4.add(f32x4.mul(values, factors), v128.load32_splat(ROUNDER));
}

/** Rounds `count` rows of `stride` floats, a multiple of 4, to rows that are `rowBytes` apart. */
export function roundRows(to: usize, rowBytes: usize, from: usize, stride: i32, count: i32): void {
  const down: usize = stride << 2;
  for (let row = 0; row < count; row++, to += rowBytes, from += down) {
    let squares = v128.load32_splat(LEAST_SQUARES);
    for (let at = from; at < from + down; at += 16)
      squares = f32x4.add(squares, f32x4.mul(v128.load(at), v128.load(at)));
    squares = f32x4.add(squares, v128.shuffle<f32>(squares, squares, 2, 3, 0, 1));
    const length = sqrt<f32>(f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1));
    const factors = f32x4.splat(ROW_LENGTH / length);
    for (let at: usize = 0; at < down; at += 16) {
      const whole = rounded(v128.load(from + at), factors);
      v128.store64_lane(to + (at >> 1), v128.shuffle<i16>(whole, whole, 0, 2, 4, 6, 0, 2, 4, 6), 0);
    }
    store<f32>(to + (down >> 1), length / ROW_LENGTH);
  }
}

/** Rounds four columns of `depth` rows, each row times its float in `scales`, into half of a panel. */
function roundColumns(
  panel: usize,
  from: usize,
  down: usize,
  depth: i32,
  scales: usize,
  scaleDown: usize,
  length: f32,
): void {
  const end = from + depth * down;
  let even = v128.load32_splat(LEAST_SQUARES);
  let odd = even;
  for (let at = from, scale = scales; at < end; at += down, scale += scaleDown) {
    const values = f32x4.mul(v128.load(at), v128.load32_splat(scale));
    const sum = f32x4.add(even, f32x4.mul(values, values));
    even = odd;
    odd = sum;
  }
  const steps = f32x4.div(f32x4.sqrt(f32x4.add(even, odd)), f32x4.splat(length));
  const factors = f32x4.div(v128.load32_splat(ONE), steps);
  v128.store(panel, steps);
  for (; from < end; from += 2 * down, scales += 2 * scaleDown) {
    const first = rounded(f32x4.mul(v128.load(from), v128.load32_splat(scales)), factors);
    let second = i32x4.splat(0);
    if (from + down < end)
      second = rounded(f32x4.mul(v128.load(from + down), v128.load32_splat(scales + scaleDown)), factors);
    panel += 32;
    v128.store(panel, v128.shuffle<i16>(first, i32x4.shl(second, 16), 0, 9, 2, 11, 4, 13, 6, 15));
  }
}

function panelBytesFor(depth: i32): usize {
  return 32 + (((depth + 1) >> 1) << 5);
}

function roundPanels(
  panels: usize,
  from: usize,
  down: usize,
  depth: i32,
  columns: i32,
  scales: usize,
  scaleDown: usize,
  length: f32,
): void {
  for (let j = 0; j < columns; j += 4) {
    const panel = panels + (j >> 3) * panelBytesFor(depth) + ((j & 4) << 2);
    roundColumns(panel, from + (j << 2), down, depth, scales, scaleDown, length);
  }
}

function flush(to: usize, low: v128, high: v128, rowStep: usize, panel: usize, isWide: bool): void {
  const step = v128.load32_splat(rowStep);
  v128.store(to, f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(low), step), v128.load(panel)));
  if (isWide)
    v128.store(to, f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(high), step), v128.load(panel, 16)), 16);
}

/** C = A · panels, where A has its two entries for row `i` and a pair `p` at `a + i · down + p · across`. */
function product(
  c: usize,
  cDown: usize,
  a: usize,
  down: usize,
  across: usize,
  steps: usize,
  stepDown: usize,
  panel: usize,
  rows: i32,
  columns: i32,
  depth: i32,
): void {
  const down2 = down * 2;
  const down3 = down * 3;
  for (let j = 0; j < columns; j += 8) {
    const end = panel + panelBytesFor(depth);
    const isWide = columns - j > 4;
    for (let i = 0; i < rows; i += 4) {
      const zero = i32x4.splat(0);
      let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
      let left = a + i * down;
      let right = panel + 32;
      do {
        const low = v128.load(right);
        const high = v128.load(right, 16);
        let pair = v128.load32_splat(left);
        a0 = i32x4.add(a0, i32x4.dot_i16x8_s(pair, low));
        a1 = i32x4.add(a1, i32x4.dot_i16x8_s(pair, high));
        pair = v128.load32_splat(left + down);
        b0 = i32x4.add(b0, i32x4.dot_i16x8_s(pair, low));
        b1 = i32x4.add(b1, i32x4.dot_i16x8_s(pair, high));
        pair = v128.load32_splat(left + down2);
        c0 = i32x4.add(c0, i32x4.dot_i16x8_s(pair, low));
        c1 = i32x4.add(c1, i32x4.dot_i16x8_s(pair, high));
        pair = v128.load32_splat(left + down3);
        d0 = i32x4.add(d0, i32x4.dot_i16x8_s(pair, low));
        d1 = i32x4.add(d1, i32x4.dot_i16x8_s(pair, high));
        left += across;
        right += 32;
      } while (right != end);
      const tile = c + i * cDown + (j << 2);
      const step = steps + i * stepDown;
      inline.always(flush(tile, a0, a1, step, panel, isWide));
      inline.always(flush(tile + cDown, b0, b1, step + stepDown, panel, isWide));
      inline.always(flush(tile + 2 * cDown, c0, c1, step + 2 * stepDown, panel, isWide));
      inline.always(flush(tile + 3 * cDown, d0, d1, step + 3 * stepDown, panel, isWide));
    }
    panel = end;
  }
}

/** Rounds a matrix of floats with no gaps, `depth` by `columns`. */
export function roundWeights(panels: usize, weights: usize, depth: i32, columns: i32): void {
  roundPanels(panels, weights, columns << 2, depth, columns, ONE, 0, COLUMN_LENGTH);
}

/** sums = rounded rows · rounded weights. `steps` is the address of the first row's. */
export function multiplyRounded(
  sums: usize,
  down: usize,
  block: usize,
  rowBytes: usize,
  steps: usize,
  panels: usize,
  rows: i32,
  columns: i32,
  depth: i32,
): void {
  product(sums, down, block, rowBytes, 4, steps, rowBytes, panels, rows, columns, depth);
}

/** sums = (rounded rows)ᵀ · deltas, whose rows are both `down` bytes apart. `paired` and `panels` are scratch. */
export function multiplyRoundedTransposed(
  sums: usize,
  deltas: usize,
  down: usize,
  block: usize,
  rowBytes: usize,
  steps: usize,
  paired: usize,
  panels: usize,
  rows: i32,
  columns: i32,
  inputs: i32,
): void {
  for (let row = 0, to = paired; row < rows; row += 2, block += rowBytes) {
    for (const end = block + rowBytes; block < end; block += 16, to += 32) {
      const first = v128.load(block);
      const second = v128.load(block + rowBytes);
      v128.store(to, v128.shuffle<i16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11));
      v128.store(to, v128.shuffle<i16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15), 16);
    }
  }
  // The rows' steps go into the deltas, and a column of the rows is at most as long as this.
  const longest = ROW_LENGTH * sqrt<f32>(f32(rows));
  roundPanels(
    panels,
    deltas,
    down,
    rows,
    columns,
    steps,
    rowBytes,
    min(COLUMN_LENGTH, LARGEST_SUM / longest),
  );
  product(sums, down, paired, 4, 2 * rowBytes, ONE, 0, panels, inputs, columns, rows);
}
