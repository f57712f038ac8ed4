// The Gram matrix of `gram.ts` from rows rounded to 16-bit integers, of which one instruction multiplies eight.
//
// Each column of a block is rounded on a grid of its own, the finest on which its sum of squares fits in 31
// bits. By Cauchy and Schwarz no sum of products can then overflow, and an outlier coarsens only its own block.
//
// `work` holds each row's root of its weight and each column's grid step, as doubles; eight columns of the
// block, as singles; and the panels. A panel holds eight columns, and each 32 bytes of it two rows, interleaved.
// For `count` rows, rounded up to even, that is at most `count · (2 · stride + 40) + 16 · stride + 64` bytes.

/** Under √2³¹ by more than rounding can add to the length of a column of 1,024 rows. */
const LONGEST_COLUMN: f32 = 46_300;
const LARGEST_ENTRY: f32 = 32_760;

function standardised(pair: v128, centres: v128, scales: v128, root: v128): v128 {
  return f64x2.mul(f64x2.mul(f64x2.sub(pair, centres), scales), root);
}

function narrow(low: v128, high: v128): v128 {
  return v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
}

/** Writes eight columns of every row to `staged`, standardised and weighted. */
function stage(
  rows: usize,
  rowBytes: usize,
  count: i32,
  roots: usize,
  centres: usize,
  scales: usize,
  staged: usize,
): void {
  const c0 = v128.load(centres), c1 = v128.load(centres, 16), c2 = v128.load(centres, 32), c3 = v128.load(centres, 48); // prettier-ignore
  const s0 = v128.load(scales), s1 = v128.load(scales, 16), s2 = v128.load(scales, 32), s3 = v128.load(scales, 48); // prettier-ignore
  for (const end = staged + (count << 5); staged < end; staged += 32, rows += rowBytes, roots += 8) {
    const root = v128.load64_splat(roots);
    v128.store(
      staged,
      narrow(standardised(v128.load(rows), c0, s0, root), standardised(v128.load(rows, 16), c1, s1, root)),
    );
    v128.store(
      staged,
      narrow(
        standardised(v128.load(rows, 32), c2, s2, root),
        standardised(v128.load(rows, 48), c3, s3, root),
      ),
      16,
    );
  }
}

/** Rounds four staged columns into their half of a panel, and writes their grid steps. */
function round(staged: usize, pairs: i32, fineness: f32, panel: usize, steps: usize): void {
  const end = staged + (pairs << 6);
  // Starting above 0 keeps the factor of a column of zeros finite.
  let squares = f32x4.splat(1e-30);
  let largest = squares;
  for (let at = staged; at < end; at += 64) {
    const first = v128.load(at);
    const second = v128.load(at, 32);
    const both = f32x4.add(f32x4.mul(first, first), f32x4.mul(second, second));
    squares = f32x4.add(squares, both);
    largest = f32x4.pmax(largest, both);
  }
  const factors = f32x4.pmin(
    f32x4.div(f32x4.splat(fineness * LONGEST_COLUMN), f32x4.sqrt(squares)),
    f32x4.div(f32x4.splat(fineness * LARGEST_ENTRY), f32x4.sqrt(largest)),
  );
  const ones = f64x2.splat(1);
  v128.store(steps, f64x2.div(ones, f64x2.promote_low_f32x4(factors)));
  v128.store(steps, f64x2.div(ones, f64x2.promote_low_f32x4(v128.shuffle<f64>(factors, factors, 1, 1))), 16);
  // Adding 1.5 · 2²³ rounds a single to a whole number, which is left in its low bits.
  const rounder = f32x4.splat(12_582_912);
  for (let at = staged; at < end; at += 64, panel += 32) {
    const first = f32x4.add(f32x4.mul(v128.load(at), factors), rounder);
    const second = f32x4.add(f32x4.mul(v128.load(at, 32), factors), rounder);
    v128.store(panel, v128.shuffle<i16>(first, i32x4.shl(second, 16), 0, 9, 2, 11, 4, 13, 6, 15));
  }
}

/** Adds four sums to `gram`, each times its row's and its column's step. */
function flush(gram: usize, sums: v128, rowStep: usize, columnSteps: usize): void {
  const step = v128.load64_splat(rowStep);
  const low = f64x2.mul(f64x2.convert_low_i32x4_s(sums), step);
  v128.store(gram, f64x2.add(v128.load(gram), f64x2.mul(low, v128.load(columnSteps))));
  const high = f64x2.mul(f64x2.convert_low_i32x4_s(v128.shuffle<i32>(sums, sums, 2, 3, 2, 3)), step);
  v128.store(gram, f64x2.add(v128.load(gram, 16), f64x2.mul(high, v128.load(columnSteps, 16))), 16);
}

/** Adds the products of four columns, starting at `left`, with the whole panel at `right`. */
function addTile(
  left: usize,
  right: usize,
  pairs: i32,
  leftSteps: usize,
  rightSteps: usize,
  gram: usize,
  rowBytes: usize,
): void {
  const zero = i32x4.splat(0);
  let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
  const end = right + (pairs << 5);
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load32_splat(left);
    a0 = i32x4.add(a0, i32x4.dot_i16x8_s(factor, low));
    a1 = i32x4.add(a1, i32x4.dot_i16x8_s(factor, high));
    factor = v128.load32_splat(left, 4);
    b0 = i32x4.add(b0, i32x4.dot_i16x8_s(factor, low));
    b1 = i32x4.add(b1, i32x4.dot_i16x8_s(factor, high));
    factor = v128.load32_splat(left, 8);
    c0 = i32x4.add(c0, i32x4.dot_i16x8_s(factor, low));
    c1 = i32x4.add(c1, i32x4.dot_i16x8_s(factor, high));
    factor = v128.load32_splat(left, 12);
    d0 = i32x4.add(d0, i32x4.dot_i16x8_s(factor, low));
    d1 = i32x4.add(d1, i32x4.dot_i16x8_s(factor, high));
    left += 32;
    right += 32;
  } while (right != end);
  inline.always(flush(gram, a0, leftSteps, rightSteps));
  inline.always(flush(gram + 32, a1, leftSteps, rightSteps + 32));
  inline.always(flush((gram += rowBytes), b0, leftSteps + 8, rightSteps));
  inline.always(flush(gram + 32, b1, leftSteps + 8, rightSteps + 32));
  inline.always(flush((gram += rowBytes), c0, leftSteps + 16, rightSteps));
  inline.always(flush(gram + 32, c1, leftSteps + 16, rightSteps + 32));
  inline.always(flush((gram += rowBytes), d0, leftSteps + 24, rightSteps));
  inline.always(flush(gram + 32, d1, leftSteps + 24, rightSteps + 32));
}

/** `fineness`, at most 1, scales the grids. Varying it by block keeps repeated values from all rounding one way. */
export function integerGram(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  centres: usize,
  scales: usize,
  work: usize,
  gram: usize,
  stride: i32,
  fineness: f32,
): void {
  const pairs = (count + 1) >> 1;
  const rowBytes = (stride as usize) << 3;
  const steps = work + (pairs << 4);
  const staged = (steps + rowBytes + 63) & ~63;
  const panels = staged + (pairs << 6);
  // One cache line more than the rows need, so that the panels do not share cache sets.
  const panelBytes: usize = (pairs << 5) + 64;

  for (let i = 0; i < count; i++) store<f64>(work + (i << 3), sqrt<f64>(load<f64>(weights + (i << 3))));
  memory.fill(panels - 32, 0, 32);
  for (let j = 0, panel = panels; j <= size; j += 8, panel += panelBytes) {
    const at = (j as usize) << 3;
    stage(rows + at, size << 3, count, work, centres + at, scales + at, staged);
    for (let i = 0; j + 8 > size && i < count; i++)
      store<f32>(staged + (i << 5) + ((size - j) << 2), load<f64>(work + (i << 3)) as f32);
    round(staged, pairs, fineness, panel, steps + at);
    round(staged + 16, pairs, fineness, panel + 16, steps + at + 32);
  }
  for (let i = 0; i <= size; i += 4) {
    const left = panels + (i >> 3) * panelBytes + ((i & 7) << 2);
    for (let j = 0, right = panels; j <= i; j += 8, right += panelBytes)
      addTile(
        left,
        right,
        pairs,
        steps + (i << 3),
        steps + (j << 3),
        gram + i * rowBytes + (j << 3),
        rowBytes,
      );
  }
}
