// The steps of backpropagation. A block of values is floats by rows, `down` bytes apart, with room for 3 more
// after each row. Weights are floats and gradients are doubles, both with `width` entries per input and no gaps.
// Sparse rows are 32-bit `offsets` and `indices`, and float `values`.

export { activate, applyDerivative, crossEntropy, squaredError } from './activations';
export { multiply } from './product';
export { multiplyRounded, multiplyRoundedTransposed, roundRows, roundWeights } from './rounded';

/** Writes `value · factor − shift` as floats, for `rows` rows of doubles that have no gaps, each followed by a 1. */
export function standardize(
  block: usize,
  down: usize,
  source: usize,
  rows: i32,
  width: i32,
  factors: usize,
  shifts: usize,
): void {
  const bytes: usize = width << 3;
  for (let row = 0; row < rows; row++, block += down, source += bytes) {
    for (let at: usize = 0; at < bytes; at += 16) {
      const pair = f64x2.sub(
        f64x2.mul(v128.load(source + at), v128.load(factors + at)),
        v128.load(shifts + at),
      );
      v128.store64_lane(block + (at >> 1), f32x4.demote_f64x2_zero(pair), 0);
    }
    store<f32>(block + (width << 2), 1);
  }
}

/** Copies the rows of `table` that the `count` 32-bit numbers at `rows` name. Its rows are `down` bytes apart too. */
export function gatherRows(block: usize, down: usize, table: usize, rows: usize, count: i32): void {
  for (const end = rows + (count << 2); rows < end; rows += 4, block += down) {
    const row = table + load<usize>(rows) * down;
    for (let at: usize = 0; at < down; at += 16) v128.store(block + at, v128.load(row + at));
  }
}

/** Adds a block to the gradient. Sums over many blocks would lose their small terms in single precision. */
export function accumulate(gradient: usize, block: usize, down: usize, rows: i32, width: i32): void {
  for (let row = 0; row < rows; row++, block += down, gradient += width << 3)
    inline.always(addScaled(gradient, block, width, 1));
}

function addScaled(doubles: usize, floats: usize, count: i32, factor: f64): void {
  const factors = f64x2.splat(factor);
  let j = 0;
  for (; j + 2 <= count; j += 2, doubles += 16, floats += 8) {
    const terms = f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(floats)), factors);
    v128.store(doubles, f64x2.add(v128.load(doubles), terms));
  }
  if (j < count) store<f64>(doubles, load<f64>(doubles) + load<f32>(floats) * factor);
}

/** block = sparse rows · weights. */
export function multiplySparse(
  block: usize,
  down: usize,
  rows: i32,
  width: i32,
  offsets: usize,
  indices: usize,
  values: usize,
  weights: usize,
): void {
  const bytes: usize = width << 2;
  memory.fill(block, 0, rows * down);
  for (let row = 0; row < rows; row++, block += down, offsets += 4) {
    for (let k = load<i32>(offsets), end = load<i32>(offsets, 4); k < end; k++) {
      const value = v128.load32_splat(values + (k << 2));
      const source = weights + load<i32>(indices + (k << 2)) * bytes;
      for (let at: usize = 0; at < bytes; at += 16)
        v128.store(block + at, f32x4.add(v128.load(block + at), f32x4.mul(value, v128.load(source + at))));
    }
  }
}

/** gradient += (sparse rows)ᵀ · block. */
export function accumulateSparse(
  block: usize,
  down: usize,
  rows: i32,
  width: i32,
  offsets: usize,
  indices: usize,
  values: usize,
  gradient: usize,
): void {
  for (let row = 0; row < rows; row++, block += down, offsets += 4) {
    for (let k = load<i32>(offsets), end = load<i32>(offsets, 4); k < end; k++) {
      const target = gradient + load<i32>(indices + (k << 2)) * (width << 3);
      inline.always(addScaled(target, block, width, load<f32>(values + (k << 2))));
    }
  }
}
