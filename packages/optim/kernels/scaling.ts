// Between the coordinates of a fit and those of the data. The loops take two features at a time, so each
// vector needs one spare entry, which in `centres` and `scales` must be 0.

/** Multiplies `coefficients` by `scales` in place, and returns their product with `centres`. */
export function foldScaling(coefficients: usize, size: i32, centres: usize, scales: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0, end = (size as usize) << 3; at < end; at += 16) {
    const folded = f64x2.mul(v128.load(coefficients + at), v128.load(scales + at));
    v128.store(coefficients + at, folded);
    sum = f64x2.add(sum, f64x2.mul(folded, v128.load(centres + at)));
  }
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** Turns sums of raw rows, whose multipliers add up to `total`, into sums of scaled rows. */
export function scaleSums(sums: usize, size: i32, total: f64, centres: usize, scales: usize): void {
  const totals = f64x2.splat(total);
  for (let at: usize = 0, end = (size as usize) << 3; at < end; at += 16) {
    const centred = f64x2.sub(v128.load(sums + at), f64x2.mul(v128.load(centres + at), totals));
    v128.store(sums + at, f64x2.mul(centred, v128.load(scales + at)));
  }
}

/** Copies the lower triangle of `size` rows, `stride` doubles apart, to the upper. */
export function mirror(matrix: usize, size: i32, stride: i32): void {
  const rowBytes = (stride as usize) << 3;
  // Eight rows at a time, so that each cache line of the upper triangle is written once.
  for (let top = 0; top < size; top += 8) {
    const end = min(top + 8, size);
    for (let j = 0; j < end; j++) {
      const row = matrix + j * rowBytes;
      for (let i = max(top, j + 1); i < end; i++)
        store<f64>(row + (i << 3), load<f64>(matrix + i * rowBytes + (j << 3)));
    }
  }
}
