// Scaled rows in single precision. Rows, coefficients and sums each have `width` entries, a multiple of 16, with zeros
// for padding. Rows come in fours. The numbers of a block's rows are `pitch` bytes from one margin to the next.
import { spill } from './gram';

function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** The sum of each vector's four lanes. */
function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f32>(ab, cd, 0, 1, 4, 5), v128.shuffle<f32>(ab, cd, 2, 3, 6, 7));
}

/** Centres and scales `count` rows of `size` doubles, and ends each with `last`. It may read one double past a row. */
export function pack(
  values: usize,
  count: i32,
  size: usize,
  centres: usize,
  scales: usize,
  last: f32,
  rows: usize,
  width: usize,
): void {
  for (let i = 0; i < count; i++, values += size << 3, rows += width << 2) {
    for (let at: usize = 0; at < size << 3; at += 16) {
      const centred = f64x2.sub(v128.load(values + at), v128.load(centres + at));
      const scaled = f32x4.demote_f64x2_zero(f64x2.mul(centred, v128.load(scales + at)));
      v128.store64_lane(rows + (at >> 1), scaled, 0);
    }
    store<f32>(rows + (size << 2), last);
  }
}

function oneMargin(row: usize, rowBytes: usize, own: usize, margins: usize): void {
  const zero = f32x4.splat(0);
  let a = zero, b = zero, c = zero, d = zero; // prettier-ignore
  for (const end = own + rowBytes; own < end; own += 32, row += 32) {
    const low = v128.load(own), high = v128.load(own, 16); // prettier-ignore
    let at = row;
    a = f32x4.add(a, multiplyAdd(f32x4.mul(low, v128.load(at)), high, v128.load(at, 16)));
    b = f32x4.add(b, multiplyAdd(f32x4.mul(low, v128.load((at += rowBytes))), high, v128.load(at, 16)));
    c = f32x4.add(c, multiplyAdd(f32x4.mul(low, v128.load((at += rowBytes))), high, v128.load(at, 16)));
    d = f32x4.add(d, multiplyAdd(f32x4.mul(low, v128.load((at += rowBytes))), high, v128.load(at, 16)));
  }
  v128.store(margins, laneSums(a, b, c, d));
}

function twoMargins(row: usize, rowBytes: usize, own: usize, margins: usize, pitch: usize): void {
  const zero = f32x4.splat(0);
  let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
  for (const end = own + rowBytes; own < end; own += 16, row += 16) {
    const first = v128.load(own), second = v128.load(own + rowBytes); // prettier-ignore
    let at = row;
    let four = v128.load(at);
    a0 = multiplyAdd(a0, four, first);
    a1 = multiplyAdd(a1, four, second);
    four = v128.load((at += rowBytes));
    b0 = multiplyAdd(b0, four, first);
    b1 = multiplyAdd(b1, four, second);
    four = v128.load((at += rowBytes));
    c0 = multiplyAdd(c0, four, first);
    c1 = multiplyAdd(c1, four, second);
    four = v128.load(at + rowBytes);
    d0 = multiplyAdd(d0, four, first);
    d1 = multiplyAdd(d1, four, second);
  }
  v128.store(margins, laneSums(a0, b0, c0, d0));
  v128.store(margins + pitch, laneSums(a1, b1, c1, d1));
}

export function findMargins(
  rows: usize,
  count: i32,
  width: usize,
  coefficients: usize,
  numMargins: usize,
  margins: usize,
  pitch: usize,
): void {
  const rowBytes = width << 2;
  for (let i = 0; i < count; i += 4, rows += 4 * rowBytes, margins += 16) {
    for (let k: usize = 0; k < numMargins; k += 2) {
      const own = coefficients + k * rowBytes;
      if (k + 1 < numMargins) twoMargins(rows, rowBytes, own, margins + k * pitch, pitch);
      else oneMargin(rows, rowBytes, own, margins + k * pitch);
    }
  }
}

/** These two add sixteen columns of the rows before `end`. */
function oneSum(row: usize, end: usize, rowBytes: usize, multipliers: usize, sums: usize): void {
  const zero = f32x4.splat(0);
  let a = zero, b = zero, c = zero, d = zero; // prettier-ignore
  for (; row < end; row += rowBytes, multipliers += 4) {
    const factor = v128.load32_splat(multipliers);
    a = multiplyAdd(a, factor, v128.load(row));
    b = multiplyAdd(b, factor, v128.load(row, 16));
    c = multiplyAdd(c, factor, v128.load(row, 32));
    d = multiplyAdd(d, factor, v128.load(row, 48));
  }
  inline.always(spill(sums, a));
  inline.always(spill(sums + 32, b));
  inline.always(spill(sums + 64, c));
  inline.always(spill(sums + 96, d));
}

function twoSums(
  row: usize,
  end: usize,
  rowBytes: usize,
  multipliers: usize,
  pitch: usize,
  sums: usize,
): void {
  const zero = f32x4.splat(0);
  let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
  for (; row < end; row += rowBytes, multipliers += 4) {
    const first = v128.load32_splat(multipliers), second = v128.load32_splat(multipliers + pitch); // prettier-ignore
    let four = v128.load(row);
    a0 = multiplyAdd(a0, four, first);
    a1 = multiplyAdd(a1, four, second);
    four = v128.load(row, 16);
    b0 = multiplyAdd(b0, four, first);
    b1 = multiplyAdd(b1, four, second);
    four = v128.load(row, 32);
    c0 = multiplyAdd(c0, four, first);
    c1 = multiplyAdd(c1, four, second);
    four = v128.load(row, 48);
    d0 = multiplyAdd(d0, four, first);
    d1 = multiplyAdd(d1, four, second);
  }
  const next = sums + 2 * rowBytes;
  inline.always(spill(sums, a0));
  inline.always(spill(sums + 32, b0));
  inline.always(spill(sums + 64, c0));
  inline.always(spill(sums + 96, d0));
  inline.always(spill(next, a1));
  inline.always(spill(next + 32, b1));
  inline.always(spill(next + 64, c1));
  inline.always(spill(next + 96, d1));
}

/** Adds the rows, times each of their multipliers, to `sums`, which are doubles. */
export function addRows(
  rows: usize,
  count: usize,
  width: usize,
  multipliers: usize,
  numMultipliers: usize,
  pitch: usize,
  sums: usize,
): void {
  const rowBytes = width << 2;
  const end = rows + count * rowBytes;
  for (let at: usize = 0; at < rowBytes; at += 64) {
    for (let k: usize = 0; k < numMultipliers; k += 2) {
      const own = sums + 2 * (k * rowBytes + at);
      if (k + 1 < numMultipliers) twoSums(rows + at, end, rowBytes, multipliers + k * pitch, pitch, own);
      else oneSum(rows + at, end, rowBytes, multipliers + k * pitch, own);
    }
  }
}
