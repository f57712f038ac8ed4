// Compressed sparse rows, entry by entry. Row i has the `indices` (32-bit) and `values` (doubles) from `offsets[i]` to
// `offsets[i + 1]`. `sums` is scratch for `width` doubles.
import { addTo, laneSum, rowLoss, slope } from './loss';

/** Factors beyond so many bytes miss the cache, so those of this many rows are first fetched all at once. */
const CACHED_BYTES: usize = 1 << 18;
const WARMED_ROWS = 8;

/** Reads a word of each entry's factors and of their gradient, and leaves something in `sink` that rests on all. */
function warm(gradient: usize, factors: usize, bytes: usize, indices: usize, end: usize, sink: usize): void {
  let seen = 0;
  for (; indices < end; indices += 4) {
    const at = load<i32>(indices) * bytes;
    seen |= load<i32>(factors + at) | load<i32>(gradient + at);
  }
  store<i32>(sink, seen);
}

/** Σ ⟨vᵢ, vⱼ⟩ xᵢ xⱼ over a row's pairs, each entry against the sum of those before it. Leaves Σ vᵢ xᵢ in `sums`. */
function interactions(
  factors: usize,
  bytes: usize,
  indices: usize,
  values: usize,
  count: i32,
  sums: usize,
): f64 {
  let lowPairs = f64x2.splat(0);
  let highPairs = lowPairs;
  for (let at: usize = 0; at < bytes; at += 32) {
    let lowSum = f64x2.splat(0);
    let highSum = lowSum;
    for (let k = 0; k < count; k++) {
      const value = v128.load64_splat(values + (k << 3));
      const source = factors + at + load<i32>(indices + (k << 2)) * bytes;
      const low = f64x2.mul(value, v128.load(source));
      const high = f64x2.mul(value, v128.load(source, 16));
      lowPairs = f64x2.add(lowPairs, f64x2.mul(low, lowSum));
      highPairs = f64x2.add(highPairs, f64x2.mul(high, highSum));
      lowSum = f64x2.add(lowSum, low);
      highSum = f64x2.add(highSum, high);
    }
    v128.store(sums + at, lowSum);
    v128.store(sums + at, highSum, 16);
  }
  return laneSum(f64x2.add(lowPairs, highPairs));
}

/** Adds the rows' weighted gradients to `gradient`, and returns the sum of their weighted losses. */
export function addEntries(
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
  offsets: usize,
  indices: usize,
): f64 {
  const bytes: usize = width << 3;
  const linear: usize = numFeatures * bytes;
  const intercept: usize = linear + (numFeatures << 3);
  let loss: f64 = 0;
  for (let row = 0; row < rows; row++, offsets += 4) {
    const start = load<i32>(offsets);
    const end = load<i32>(offsets, 4);
    if (linear > CACHED_BYTES && row % WARMED_ROWS == 0) {
      const last = load<i32>(offsets + (min(WARMED_ROWS, rows - row) << 2));
      warm(gradient, coefficients, bytes, indices + (start << 2), indices + (last << 2), sums);
    }
    let margin = load<f64>(coefficients + intercept);
    for (let k = start; k < end; k++)
      margin +=
        load<f64>(values + (k << 3)) *
        load<f64>(coefficients + linear + (load<i32>(indices + (k << 2)) << 3));
    margin += interactions(
      coefficients,
      bytes,
      indices + (start << 2),
      values + (start << 3),
      end - start,
      sums,
    );

    loss += inline.always(
      rowLoss(margin, load<f64>(labels + (row << 3)), load<f64>(weights + (row << 3)), isLogistic),
    );
    addTo(gradient + intercept, slope);
    for (let k = start; k < end; k++) {
      const feature = load<i32>(indices + (k << 2));
      const value = load<f64>(values + (k << 3));
      addTo(gradient + linear + (feature << 3), slope * value);
      // The margin's derivative by vᵢ is xᵢ times the sum over the other entries.
      const own = f64x2.splat(value);
      const scaled = f64x2.splat(slope * value);
      const source = coefficients + feature * bytes;
      const target = gradient + feature * bytes;
      for (let at: usize = 0; at < bytes; at += 16) {
        const others = f64x2.sub(v128.load(sums + at), f64x2.mul(own, v128.load(source + at)));
        v128.store(target + at, f64x2.add(v128.load(target + at), f64x2.mul(scaled, others)));
      }
    }
  }
  return loss;
}
