// `inverse` holds the columns of the inverse of a Cholesky factor as its rows, `stride` doubles apart. Each is 0 before
// the diagonal.
export { inverseDiagonal } from './cholesky';

/** `vᵀ (L Lᵀ)⁻¹ v` for a vector of `count` `values` at ascending `indices`. `work` is a row of zeros, and is left so. */
export function sparseForm(
  inverse: usize,
  stride: i32,
  indices: usize,
  values: usize,
  count: i32,
  work: usize,
): f64 {
  const rowBytes = (stride as usize) << 3;
  for (let k = 0; k < count; k++) {
    const index = load<i32>(indices + (k << 2));
    const row = inverse + index * rowBytes;
    const value = f64x2.splat(load<f64>(values + (k << 3)));
    for (let at = ((index & ~3) as usize) << 3; at < rowBytes; at += 32) {
      v128.store(work + at, f64x2.add(v128.load(work + at), f64x2.mul(value, v128.load(row + at))));
      v128.store(
        work + at,
        f64x2.add(v128.load(work + at, 16), f64x2.mul(value, v128.load(row + at, 16))),
        16,
      );
    }
  }
  let squares = f64x2.splat(0);
  for (let at = work; at < work + rowBytes; at += 16) {
    squares = f64x2.add(squares, f64x2.mul(v128.load(at), v128.load(at)));
    v128.store(at, f64x2.splat(0));
  }
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}
