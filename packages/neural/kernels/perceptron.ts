// The steps of backpropagation. A block of values is floats by rows, `down` bytes apart, with room for 3 more
// after each row. Weights are floats and gradients are doubles, both with `width` entries per input and no gaps.

export { activate, applyDerivative, crossEntropy, squaredError } from './activations';
export { addSums, stepAdam } from './adam';
export { multiply } from './product';
export { multiplyRounded, multiplyRoundedTransposed, roundRows, roundWeights } from './rounded';
export { accumulateSparse, multiplySparse } from './sparse';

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
  for (let row = 0; row < rows; row++, block += down) {
    let at = block;
    for (const end = block + ((width & ~1) << 2); at < end; at += 8, gradient += 16)
      v128.store(gradient, f64x2.add(v128.load(gradient), f64x2.promote_low_f32x4(v128.load64_zero(at))));
    if (width & 1) {
      store<f64>(gradient, load<f64>(gradient) + load<f32>(at));
      gradient += 8;
    }
  }
}
