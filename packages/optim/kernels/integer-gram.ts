// The Gram matrix of `gram.ts` from rows rounded to 16-bit integers, of which one instruction multiplies eight.
//
// Each column of a block is rounded on a grid of its own, the finest on which its sum of squares fits in 31
// bits. By Cauchy and Schwarz no sum of products can then overflow, and an outlier coarsens only its own block.
//
// `work` holds each row's root of its weight, as doubles; each column's grid step and eight columns of the
// block, as singles; and the panels. A panel holds eight columns, and each 32 bytes of it two rows, interleaved.
// For `count` rows, rounded up to even, that is at most `count · (2 · stride + 40) + 16 · stride + 64` bytes.
//
// Products gather in `tiles` of four rows by eight columns, as singles, in the order in which they are made.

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
  v128.store(steps, f32x4.div(f32x4.splat(1), factors));
  // Adding 1.5 · 2²³ rounds a single to a whole number, which is left in its low bits.
  const rounder = f32x4.splat(12_582_912);
  for (let at = staged; at < end; at += 64, panel += 32) {
    const first = f32x4.add(f32x4.mul(v128.load(at), factors), rounder);
    const second = f32x4.add(f32x4.mul(v128.load(at, 32), factors), rounder);
    v128.store(panel, v128.shuffle<i16>(first, i32x4.shl(second, 16), 0, 9, 2, 11, 4, 13, 6, 15));
  }
}

/** Adds eight sums to a row of a tile, each times its row's and its column's step. */
function flush(to: usize, low: v128, high: v128, rowStep: usize, lowSteps: v128, highSteps: v128): void {
  const step = v128.load32_splat(rowStep);
  const first = f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(low), step), lowSteps);
  const second = f32x4.mul(f32x4.mul(f32x4.convert_i32x4_s(high), step), highSteps);
  v128.store(to, f32x4.add(v128.load(to), first));
  v128.store(to, f32x4.add(v128.load(to, 16), second), 16);
}

/** Adds the products of four columns, starting at `left`, with the whole panel at `right`. */
function addTile(
  left: usize,
  right: usize,
  pairs: i32,
  leftSteps: usize,
  rightSteps: usize,
  tile: usize,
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
  const lowSteps = v128.load(rightSteps);
  const highSteps = v128.load(rightSteps, 16);
  inline.always(flush(tile, a0, a1, leftSteps, lowSteps, highSteps));
  inline.always(flush(tile + 32, b0, b1, leftSteps + 4, lowSteps, highSteps));
  inline.always(flush(tile + 64, c0, c1, leftSteps + 8, lowSteps, highSteps));
  inline.always(flush(tile + 96, d0, d1, leftSteps + 12, lowSteps, highSteps));
}

/**
 * `fineness`, at most 1, scales the grids. Varying it by block keeps repeated values from all rounding one way.
 * Unless `last` is 0, it holds the values of the last column, which are otherwise ones.
 */
export function integerGram(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  last: usize,
  centres: usize,
  scales: usize,
  work: usize,
  tiles: usize,
  stride: i32,
  fineness: f32,
): void {
  const pairs = (count + 1) >> 1;
  const steps = work + (pairs << 4);
  const staged = (steps + (stride << 2) + 63) & ~63;
  const panels = staged + (pairs << 6);
  // One cache line more than the rows need, so that the panels do not share cache sets.
  const panelBytes: usize = (pairs << 5) + 64;
  const lastCentre = load<f64>(centres + (size << 3));
  const lastScale = load<f64>(scales + (size << 3));

  for (let i = 0; i < count; i++) store<f64>(work + (i << 3), sqrt<f64>(load<f64>(weights + (i << 3))));
  memory.fill(panels - 32, 0, 32);
  for (let j = 0, panel = panels; j <= size; j += 8, panel += panelBytes) {
    const at = (j as usize) << 3;
    stage(rows + at, size << 3, count, work, centres + at, scales + at, staged);
    for (let i = 0; j + 8 > size && i < count; i++) {
      const value = last ? (load<f64>(last + (i << 3)) - lastCentre) * lastScale : 1;
      store<f32>(staged + (i << 5) + ((size - j) << 2), (value * load<f64>(work + (i << 3))) as f32);
    }
    round(staged, pairs, fineness, panel, steps + (j << 2));
    round(staged + 16, pairs, fineness, panel + 16, steps + (j << 2) + 16);
  }
  for (let i = 0; i <= size; i += 4) {
    const left = panels + (i >> 3) * panelBytes + ((i & 7) << 2);
    for (let j = 0, right = panels; j <= i; j += 8, right += panelBytes, tiles += 128)
      addTile(left, right, pairs, steps + (i << 2), steps + (j << 2), tiles);
  }
}

function spillTile(tile: usize, gram: usize, rowBytes: usize): void {
  for (const end = tile + 128; tile < end; tile += 32, gram += rowBytes) {
    for (let at: usize = 0; at < 32; at += 8) {
      const pair = f64x2.promote_low_f32x4(v128.load64_zero(tile + at));
      v128.store(gram + 2 * at, f64x2.add(v128.load(gram + 2 * at), pair));
    }
    v128.store(tile, f32x4.splat(0));
    v128.store(tile, f32x4.splat(0), 16);
  }
}

/** Moves the sums in `tiles` to `gram`. */
export function spillTiles(tiles: usize, size: i32, gram: usize, stride: i32): void {
  const rowBytes = (stride as usize) << 3;
  for (let i = 0; i <= size; i += 4)
    for (let j = 0; j <= i; j += 8, tiles += 128) spillTile(tiles, gram + i * rowBytes + (j << 3), rowBytes);
}
