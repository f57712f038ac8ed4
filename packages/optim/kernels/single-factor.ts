// A Cholesky factor in single precision. Row `i` has the `i` entries before its diagonal, and then zeros up to a multiple
// of 16. The rows follow each other. `inverses` has 1 over each diagonal entry, and `x` is padded like a row.

function rowBytes(i: i32): usize {
  return (((i + 15) & ~15) as usize) << 2;
}

function addProduct(sum: v128, a: usize, b: usize): v128 {
  return f32x4.add(sum, f32x4.mul(v128.load(a), v128.load(b)));
}

function dot(row: usize, x: usize, bytes: usize): f32 {
  let a = f32x4.splat(0), b = a, c = a, d = a; // prettier-ignore
  for (const end = x + bytes; x < end; x += 64, row += 64) {
    a = addProduct(a, row, x);
    b = addProduct(b, row + 16, x + 16);
    c = addProduct(c, row + 32, x + 32);
    d = addProduct(d, row + 48, x + 48);
  }
  a = f32x4.add(f32x4.add(a, b), f32x4.add(c, d));
  a = f32x4.add(a, v128.shuffle<f32>(a, a, 2, 3, 0, 1));
  return f32x4.extract_lane(a, 0) + f32x4.extract_lane(a, 1);
}

function addScaled(x: usize, factor: f32, row: usize, bytes: usize): void {
  const factors = f32x4.splat(factor);
  for (const end = x + bytes; x < end; x += 32, row += 32) {
    v128.store(x, f32x4.add(v128.load(x), f32x4.mul(factors, v128.load(row))));
    v128.store(x, f32x4.add(v128.load(x, 16), f32x4.mul(factors, v128.load(row, 16))), 16);
  }
}

/** Solves with the factor and then with its transpose, in place. */
export function solve(row: usize, inverses: usize, x: usize, size: i32): void {
  for (let i = 0; i < size; row += rowBytes(i++)) {
    const rest = load<f32>(x + (i << 2)) - dot(row, x, rowBytes(i));
    store<f32>(x + (i << 2), rest * load<f32>(inverses + (i << 2)));
  }
  for (let i = size - 1; i >= 0; i--) {
    const value = load<f32>(x + (i << 2)) * load<f32>(inverses + (i << 2));
    row -= rowBytes(i);
    addScaled(x, -value, row, rowBytes(i));
    store<f32>(x + (i << 2), value);
  }
}
