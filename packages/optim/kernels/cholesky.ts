// `lower` holds a square matrix of doubles with rows `stride` apart, where `stride` is a multiple of 4 and
// there are that many rows. A zero on the diagonal of the factor marks an aliased column.

/** A large factor leaves the cache, so each few of its rows serve a whole panel of rows. As in src/cholesky.ts. */
const PANEL_ROWS: i32 = 32;
const COLUMNS_AT_ONCE: i32 = 8;

/** Finishes two columns of a row, given the sums over the columns before them. */
function settle(entry: usize, first: v128, second: v128, inverse: f64, link: f64, nextInverse: f64): void {
  const known = f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
  const rest = f64x2.sub(v128.load(entry), known);
  const value = f64x2.extract_lane(rest, 0) * inverse;
  store<f64>(entry, value);
  store<f64>(entry, (f64x2.extract_lane(rest, 1) - link * value) * nextInverse, 8);
}

function inverseOf(pivot: f64): f64 {
  return pivot > 0 ? 1 / pivot : 0;
}

/**
 * Forward substitution for columns `from` up to `end` of four rows, two columns at a time, so that each load
 * serves several sums. The bounds are even, and the rows are zero before `first`.
 */
function substitute(lower: usize, rowBytes: usize, rows: usize, first: i32, from: i32, end: i32): void {
  const second = rows + rowBytes, third = second + rowBytes, fourth = third + rowBytes; // prettier-ignore
  for (let j = from; j < end; j += 2) {
    const upper = lower + j * rowBytes;
    const under = upper + rowBytes;
    const stop = (j as usize) << 3;
    const zero = f64x2.splat(0);
    let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
    for (let at = (first as usize) << 3; at < stop; at += 16) {
      const left = v128.load(upper + at);
      const right = v128.load(under + at);
      let pair = v128.load(rows + at);
      a0 = f64x2.add(a0, f64x2.mul(pair, left));
      a1 = f64x2.add(a1, f64x2.mul(pair, right));
      pair = v128.load(second + at);
      b0 = f64x2.add(b0, f64x2.mul(pair, left));
      b1 = f64x2.add(b1, f64x2.mul(pair, right));
      pair = v128.load(third + at);
      c0 = f64x2.add(c0, f64x2.mul(pair, left));
      c1 = f64x2.add(c1, f64x2.mul(pair, right));
      pair = v128.load(fourth + at);
      d0 = f64x2.add(d0, f64x2.mul(pair, left));
      d1 = f64x2.add(d1, f64x2.mul(pair, right));
    }
    const inverse = inverseOf(load<f64>(upper + stop));
    const link = load<f64>(under + stop);
    const nextInverse = inverseOf(load<f64>(under + stop, 8));
    inline.always(settle(rows + stop, a0, a1, inverse, link, nextInverse));
    inline.always(settle(second + stop, b0, b1, inverse, link, nextInverse));
    inline.always(settle(third + stop, c0, c1, inverse, link, nextInverse));
    inline.always(settle(fourth + stop, d0, d1, inverse, link, nextInverse));
  }
}

function dot(a: usize, b: usize, count: i32): f64 {
  let sum: f64 = 0;
  for (let k = 0; k < count; k++) sum += load<f64>(a + (k << 3)) * load<f64>(b + (k << 3));
  return sum;
}

/** Finishes the four rows from `top`, whose columns before it are done. */
function finishCorner(lower: usize, rowBytes: usize, top: i32, tolerance: f64): void {
  for (let i = top; i < top + 4; i++) {
    const row = lower + i * rowBytes;
    for (let j = top; j <= i; j++) {
      const factor = lower + j * rowBytes;
      const entry = load<f64>(row + (j << 3));
      const rest = entry - dot(row, factor, j);
      const pivot = load<f64>(factor + (j << 3));
      if (j < i) store<f64>(row + (j << 3), pivot > 0 ? rest / pivot : 0);
      else store<f64>(row + (j << 3), rest > 0 && rest > tolerance * entry ? sqrt<f64>(rest) : 0);
    }
  }
}

/** Replaces the lower triangle of a symmetric matrix by its factor. */
export function factorise(lower: usize, stride: i32, tolerance: f64): void {
  const rowBytes = (stride as usize) << 3;
  for (let panel = 0; panel < stride; panel += PANEL_ROWS) {
    const end = min(panel + PANEL_ROWS, stride);
    for (let from = 0; from < panel; from += COLUMNS_AT_ONCE) {
      for (let top = panel; top < end; top += 4)
        substitute(lower, rowBytes, lower + top * rowBytes, 0, from, from + COLUMNS_AT_ONCE);
    }
    for (let top = panel; top < end; top += 4) {
      substitute(lower, rowBytes, lower + top * rowBytes, 0, panel, top);
      finishCorner(lower, rowBytes, top, tolerance);
    }
  }
}

/**
 * Writes the diagonal of the inverse of `L Lᵀ`. The columns of `L`'s inverse are made in a panel of `spare` rows, or with
 * `keepsAll` in a whole square of them.
 */
export function inverseDiagonal(
  lower: usize,
  stride: i32,
  spare: usize,
  diagonal: usize,
  keepsAll: bool,
): void {
  const rowBytes = (stride as usize) << 3;
  for (let top = 0; top < stride; top += PANEL_ROWS) {
    const count = min(PANEL_ROWS, stride - top);
    const rows = keepsAll ? spare + top * rowBytes : spare;
    memory.fill(rows, 0, count * rowBytes);
    for (let k = 0; k < count; k++) store<f64>(rows + k * rowBytes + ((top + k) << 3), 1);
    for (let from = top; from < stride; from += COLUMNS_AT_ONCE) {
      const end = min(from + COLUMNS_AT_ONCE, stride);
      for (let k = 0; k < count; k += 4)
        substitute(lower, rowBytes, rows + k * rowBytes, top + k, max(from, top + k), end);
    }
    for (let k = 0; k < count; k++) {
      store<f64>(diagonal + ((top + k) << 3), dot(rows + k * rowBytes, rows + k * rowBytes, stride));
    }
  }
}

/** Solves with `L` in place, for the `size` doubles at `x`. Those before the first that is not 0 cost nothing. */
export function solveForward(lower: usize, stride: i32, x: usize, size: i32): void {
  const end = (size as usize) << 3;
  let first: usize = 0;
  while (first < end && load<f64>(x + first) == 0) first += 8;
  for (let own = first, row = lower + first * stride; own < end; own += 8, row += stride << 3) {
    let low = f64x2.splat(0), high = low, at = first; // prettier-ignore
    for (; at + 32 <= own; at += 32) {
      low = f64x2.add(low, f64x2.mul(v128.load(row + at), v128.load(x + at)));
      high = f64x2.add(high, f64x2.mul(v128.load(row + at, 16), v128.load(x + at, 16)));
    }
    low = f64x2.add(low, high);
    const known =
      f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1) + dot(row + at, x + at, i32(own - at) >> 3);
    const pivot = load<f64>(row + own);
    store<f64>(x + own, pivot > 0 ? (load<f64>(x + own) - known) / pivot : 0);
  }
}

/** Solves with `Lᵀ` in place. */
export function solveBackward(lower: usize, stride: i32, x: usize, size: i32): void {
  for (let i = size - 1; i >= 0; i--) {
    const own = (i as usize) << 3;
    const row = lower + own * stride;
    const pivot = load<f64>(row + own);
    const value = pivot > 0 ? load<f64>(x + own) / pivot : 0;
    store<f64>(x + own, value);
    if (value == 0) continue;
    const values = f64x2.splat(value);
    let at: usize = 0;
    for (; at + 32 <= own; at += 32) {
      v128.store(x + at, f64x2.sub(v128.load(x + at), f64x2.mul(values, v128.load(row + at))));
      v128.store(x + at, f64x2.sub(v128.load(x + at, 16), f64x2.mul(values, v128.load(row + at, 16))), 16);
    }
    for (; at < own; at += 8) store<f64>(x + at, load<f64>(x + at) - value * load<f64>(row + at));
  }
}
