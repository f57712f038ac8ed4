// `lower` holds a square matrix of doubles with rows `stride` apart, where `stride` is a multiple of 4 and
// there are that many rows. A zero on the diagonal of the factor marks an aliased column.

function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

function settle(entry: usize, known: v128, inverse: f64): void {
  store<f64>(entry, (load<f64>(entry) - laneSum(known)) * inverse);
}

/**
 * Forward substitution for columns `first` up to `end` of four rows at once, which share each load of the
 * factor. `first` is even, and the rows are zero before it.
 */
function substitute(lower: usize, rowBytes: usize, rows: usize, first: i32, end: i32): void {
  for (let j = first; j < end; j++) {
    const factor = lower + j * rowBytes;
    const pivot = load<f64>(factor + (j << 3));
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    // The last pair may take in the diagonal, which must not count.
    store<f64>(factor + (j << 3), 0);
    const stop = factor + ((pivot > 0 ? j : first) << 3);
    for (let from = factor + (first << 3), at = rows + (first << 3); from < stop; from += 16, at += 16) {
      const pair = v128.load(from);
      a = f64x2.add(a, f64x2.mul(pair, v128.load(at)));
      b = f64x2.add(b, f64x2.mul(pair, v128.load(at + rowBytes)));
      c = f64x2.add(c, f64x2.mul(pair, v128.load(at + 2 * rowBytes)));
      d = f64x2.add(d, f64x2.mul(pair, v128.load(at + 3 * rowBytes)));
    }
    store<f64>(factor + (j << 3), pivot);
    const inverse = pivot > 0 ? 1 / pivot : 0;
    const entry = rows + (j << 3);
    inline.always(settle(entry, a, inverse));
    inline.always(settle(entry + rowBytes, b, inverse));
    inline.always(settle(entry + 2 * rowBytes, c, inverse));
    inline.always(settle(entry + 3 * rowBytes, d, inverse));
  }
}

function dot(a: usize, b: usize, count: i32): f64 {
  let sum: f64 = 0;
  for (let k = 0; k < count; k++) sum += load<f64>(a + (k << 3)) * load<f64>(b + (k << 3));
  return sum;
}

/** Replaces the lower triangle of a symmetric matrix by its factor. */
export function factorise(lower: usize, stride: i32, tolerance: f64): void {
  const rowBytes = (stride as usize) << 3;
  for (let top = 0; top < stride; top += 4) {
    substitute(lower, rowBytes, lower + top * rowBytes, 0, top);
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
}

/** Writes the diagonal of the inverse of `L Lᵀ`, using four spare `rows`. */
export function inverseDiagonal(lower: usize, stride: i32, rows: usize, diagonal: usize): void {
  const rowBytes = (stride as usize) << 3;
  for (let top = 0; top < stride; top += 4) {
    memory.fill(rows, 0, 4 * rowBytes);
    for (let k = 0; k < 4; k++) store<f64>(rows + k * rowBytes + ((top + k) << 3), 1);
    substitute(lower, rowBytes, rows, top, stride);
    for (let k = 0; k < 4; k++) {
      store<f64>(diagonal + ((top + k) << 3), dot(rows + k * rowBytes, rows + k * rowBytes, stride));
    }
  }
}
