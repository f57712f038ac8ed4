// The loss and gradient of a factorisation machine on a block of compressed sparse rows.
// `coefficients` and `gradient` are doubles: `width` factors per feature, where `width` is a multiple of 4, then one
// linear term per feature, then the intercept. Row i has the `indices` (32-bit) and `values` (doubles) from
// `offsets[i]` to `offsets[i + 1]`. `labels` and `weights` hold one double per row; `sums` is scratch for `width`.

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
  const pairs = f64x2.add(lowPairs, highPairs);
  return f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
}

/** Adds the rows' weighted gradients to `gradient`, and returns the sum of their weighted losses. */
export function addRows(
  gradient: usize,
  coefficients: usize,
  numFeatures: i32,
  width: i32,
  isLogistic: bool,
  rows: i32,
  offsets: usize,
  indices: usize,
  values: usize,
  labels: usize,
  weights: usize,
  sums: usize,
): f64 {
  const bytes: usize = width << 3;
  const linear: usize = numFeatures * bytes;
  const intercept: usize = linear + (numFeatures << 3);
  let loss: f64 = 0;
  for (let row = 0; row < rows; row++, offsets += 4) {
    const start = load<i32>(offsets);
    const end = load<i32>(offsets, 4);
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

    const label = load<f64>(labels + (row << 3));
    const weight = load<f64>(weights + (row << 3));
    let slope: f64;
    if (isLogistic) {
      const small = Math.exp(-abs(margin));
      loss += weight * (Math.log1p(small) + max(label > 0 ? -margin : margin, 0));
      slope = weight * ((margin > 0 ? 1 : small) / (1 + small) - label);
    } else {
      loss += weight * (margin - label) * (margin - label);
      slope = 2 * weight * (margin - label);
    }

    store<f64>(gradient + intercept, load<f64>(gradient + intercept) + slope);
    for (let k = start; k < end; k++) {
      const feature = load<i32>(indices + (k << 2));
      const value = load<f64>(values + (k << 3));
      const term = gradient + linear + (feature << 3);
      store<f64>(term, load<f64>(term) + slope * value);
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
