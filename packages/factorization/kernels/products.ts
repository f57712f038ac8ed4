// Dense rows, by two matrix products. With the sums S = X V, a row's pairs are (|S|² − Σ |vⱼ|² xⱼ²) / 2, and the
// gradient by vⱼ is Σ slope (xⱼ S − xⱼ² vⱼ). Those subtractions cancel if one value is far larger than the rest.
// `sums` is scratch for `width` doubles per row, and `work` for two per feature.
import { addTo, laneSum, rowLoss, slope } from './loss';

/** Four rows of C += A · B, in four columns. Steps are in bytes. With steps down of 0, it is one row. */
function addTile(
  c: usize,
  cDown: usize,
  a: usize,
  down: usize,
  across: usize,
  b: usize,
  bytes: usize,
  depth: i32,
): void {
  const c1 = c + cDown, c2 = c1 + cDown, c3 = c2 + cDown; // prettier-ignore
  let low0 = v128.load(c), low1 = v128.load(c1), low2 = v128.load(c2), low3 = v128.load(c3); // prettier-ignore
  let high0 = v128.load(c, 16), high1 = v128.load(c1, 16), high2 = v128.load(c2, 16), high3 = v128.load(c3, 16); // prettier-ignore
  const down2 = 2 * down, down3 = 3 * down; // prettier-ignore
  for (const end = b + depth * bytes; b < end; b += bytes, a += across) {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let entry = v128.load64_splat(a);
    low0 = f64x2.add(low0, f64x2.mul(entry, low));
    high0 = f64x2.add(high0, f64x2.mul(entry, high));
    entry = v128.load64_splat(a + down);
    low1 = f64x2.add(low1, f64x2.mul(entry, low));
    high1 = f64x2.add(high1, f64x2.mul(entry, high));
    entry = v128.load64_splat(a + down2);
    low2 = f64x2.add(low2, f64x2.mul(entry, low));
    high2 = f64x2.add(high2, f64x2.mul(entry, high));
    entry = v128.load64_splat(a + down3);
    low3 = f64x2.add(low3, f64x2.mul(entry, low));
    high3 = f64x2.add(high3, f64x2.mul(entry, high));
  }
  inline.always(storeRow(c, low0, high0));
  inline.always(storeRow(c1, low1, high1));
  inline.always(storeRow(c2, low2, high2));
  inline.always(storeRow(c3, low3, high3));
}

function storeRow(at: usize, low: v128, high: v128): void {
  v128.store(at, low);
  v128.store(at, high, 16);
}

/** C += A · B, where the rows of B and C take `bytes`, and A is `rows` by `depth`. */
function addProduct(
  c: usize,
  a: usize,
  down: usize,
  across: usize,
  b: usize,
  bytes: usize,
  rows: i32,
  depth: i32,
): void {
  for (let i = 0; i < rows;) {
    const step = usize(rows - i >= 4);
    for (let at: usize = 0; at < bytes; at += 32)
      addTile(c + i * bytes + at, step * bytes, a + i * down, step * down, across, b + at, bytes, depth);
    i += step ? 4 : 1;
  }
}

function halfSquare(vector: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  for (const end = vector + bytes; vector < end; vector += 16)
    sum = f64x2.add(sum, f64x2.mul(v128.load(vector), v128.load(vector)));
  return laneSum(sum) / 2;
}

/** Σ xⱼ (wⱼ − xⱼ |vⱼ|² / 2). */
function ownTerms(row: usize, rowBytes: usize, linear: usize, halves: usize): f64 {
  let sum = f64x2.splat(0);
  let at: usize = 0;
  for (; at + 8 < rowBytes; at += 16) {
    const x = v128.load(row + at);
    sum = f64x2.add(
      sum,
      f64x2.mul(x, f64x2.sub(v128.load(linear + at), f64x2.mul(x, v128.load(halves + at)))),
    );
  }
  if (at == rowBytes) return laneSum(sum);
  const last = load<f64>(row + at);
  return laneSum(sum) + last * (load<f64>(linear + at) - last * load<f64>(halves + at));
}

/** Adds `slope · xⱼ` to `linear`, and `slope · xⱼ²` to `squares`. */
function addOwnTerms(row: usize, rowBytes: usize, linear: usize, squares: usize): void {
  const slopes = f64x2.splat(slope);
  let at: usize = 0;
  for (; at + 8 < rowBytes; at += 16) {
    const x = v128.load(row + at);
    const pull = f64x2.mul(slopes, x);
    v128.store(linear + at, f64x2.add(v128.load(linear + at), pull));
    v128.store(squares + at, f64x2.add(v128.load(squares + at), f64x2.mul(pull, x)));
  }
  if (at == rowBytes) return;
  const last = load<f64>(row + at);
  addTo(linear + at, slope * last);
  addTo(squares + at, slope * last * last);
}

/** Adds the rows' weighted gradients to `gradient`, and returns the sum of their weighted losses. */
export function addProducts(
  gradient: usize,
  coefficients: usize,
  numFeatures: i32,
  width: i32,
  isLogistic: bool,
  rows: i32,
  values: usize,
  labels: usize,
  weights: usize,
  sums: usize,
  work: usize,
): f64 {
  const bytes: usize = width << 3;
  const rowBytes: usize = numFeatures << 3;
  const linear: usize = numFeatures * bytes;
  const intercept = linear + rowBytes;
  const squares = work + rowBytes;
  for (let j = 0; j < numFeatures; j++)
    store<f64>(work + (j << 3), halfSquare(coefficients + j * bytes, bytes));
  memory.fill(squares, 0, rowBytes);
  memory.fill(sums, 0, rows * bytes);
  addProduct(sums, values, rowBytes, 8, coefficients, bytes, rows, numFeatures);

  let loss: f64 = 0;
  for (let i = 0, row = values, own = sums; i < rows; i++, row += rowBytes, own += bytes) {
    const margin =
      load<f64>(coefficients + intercept) +
      inline.always(ownTerms(row, rowBytes, coefficients + linear, work)) +
      inline.always(halfSquare(own, bytes));
    loss += inline.always(
      rowLoss(margin, load<f64>(labels + (i << 3)), load<f64>(weights + (i << 3)), isLogistic),
    );
    addTo(gradient + intercept, slope);
    inline.always(addOwnTerms(row, rowBytes, gradient + linear, squares));
    for (let at = own; at < own + bytes; at += 16)
      v128.store(at, f64x2.mul(f64x2.splat(slope), v128.load(at)));
  }

  addProduct(gradient, values, 8, rowBytes, sums, bytes, numFeatures, rows);
  for (let j = 0, at: usize = 0; j < numFeatures; j++) {
    const square = v128.load64_splat(squares + (j << 3));
    for (const end = at + bytes; at < end; at += 16)
      v128.store(
        gradient + at,
        f64x2.sub(v128.load(gradient + at), f64x2.mul(square, v128.load(coefficients + at))),
      );
  }
  return loss;
}
