// Adds a block of rows to the statistics of their classes.
//
//   rows                      count x width doubles, one row after another
//   offsets, indices, values  sparse rows: count + 1 integers, and the entries from the first of those on
//   labels, weights           count doubles each
//   sums, origins, means,
//   squares                   classes x width doubles each
//   classWeights              one double per class

/** Negative for a feature that is, or if the model `isBinary`, for any but 0 and 1. */
function fitness(x: v128, isBinary: bool): v128 {
  return isBinary ? f64x2.neg(f64x2.abs(f64x2.sub(f64x2.mul(x, x), x))) : x;
}

function addRows(
  rows: usize,
  labels: usize,
  weights: usize,
  count: i32,
  width: i32,
  sums: usize,
  isBinary: bool,
): f64 {
  const rowBytes = usize(width) << 3;
  let least = f64x2.splat(0);
  for (let i = 0; i < count; i++, rows += rowBytes) {
    const weight = load<f64>(weights + (i << 3));
    const pairWeight = f64x2.splat(weight);
    let sum = sums + rowBytes * usize(load<f64>(labels + (i << 3)));
    let at = rows;
    const end = rows + rowBytes;
    for (; at + 32 <= end; at += 32, sum += 32) {
      const low = v128.load(at);
      const high = v128.load(at, 16);
      least = f64x2.pmin(
        least,
        f64x2.pmin(inline.always(fitness(low, isBinary)), inline.always(fitness(high, isBinary))),
      );
      v128.store(sum, f64x2.add(v128.load(sum), f64x2.mul(low, pairWeight)));
      v128.store(sum, f64x2.add(v128.load(sum, 16), f64x2.mul(high, pairWeight)), 16);
    }
    for (; at < end; at += 8, sum += 8) {
      least = f64x2.pmin(least, inline.always(fitness(v128.load64_splat(at), isBinary)));
      store<f64>(sum, load<f64>(sum) + weight * load<f64>(at));
    }
  }
  return min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
}

/** Adds each row, times its weight, to its class's sums. Returns a negative number if some feature is unfit. */
export function addCounts(
  rows: usize,
  labels: usize,
  weights: usize,
  count: i32,
  width: i32,
  sums: usize,
  isBinary: bool,
): f64 {
  if (isBinary) return inline.always(addRows(rows, labels, weights, count, width, sums, true));
  return inline.always(addRows(rows, labels, weights, count, width, sums, false));
}

function addTo(sum: usize, amount: f64): void {
  store<f64>(sum, load<f64>(sum) + amount);
}

/** As `addCounts`, for a model that is not binary. */
export function addSparseCounts(
  offsets: usize,
  indices: usize,
  values: usize,
  labels: usize,
  weights: usize,
  count: i32,
  width: i32,
  sums: usize,
): f64 {
  let least = f64x2.splat(0);
  for (let i = 0; i < count; i++, offsets += 4) {
    const weight = load<f64>(weights + (i << 3));
    const own = sums + (usize(width) << 3) * usize(load<f64>(labels + (i << 3)));
    const end = indices + ((load<usize>(offsets, 4) - load<usize>(offsets)) << 2);
    // Four places are read before any store, since a load may have to wait for the addresses of earlier stores.
    for (; indices + 12 < end; indices += 16, values += 32) {
      const first = own + (load<usize>(indices) << 3);
      const second = own + (load<usize>(indices, 4) << 3);
      const third = own + (load<usize>(indices, 8) << 3);
      const fourth = own + (load<usize>(indices, 12) << 3);
      least = f64x2.pmin(f64x2.pmin(least, v128.load(values)), v128.load(values, 16));
      addTo(first, weight * load<f64>(values));
      addTo(second, weight * load<f64>(values, 8));
      addTo(third, weight * load<f64>(values, 16));
      addTo(fourth, weight * load<f64>(values, 24));
    }
    for (; indices < end; indices += 4, values += 8) {
      least = f64x2.pmin(least, v128.load64_splat(values));
      addTo(own + (load<usize>(indices) << 3), weight * load<f64>(values));
    }
  }
  return min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
}

/**
 * Welford's update of each class's means and sums of squared deviations. Means are kept relative to
 * `origins`, the class's first row, so that a large offset costs no digits.
 */
export function addMoments(
  rows: usize,
  labels: usize,
  weights: usize,
  count: i32,
  width: i32,
  classWeights: usize,
  origins: usize,
  means: usize,
  squares: usize,
): void {
  const rowBytes = usize(width) << 3;
  for (let i = 0; i < count; i++, rows += rowBytes) {
    const weight = load<f64>(weights + (i << 3));
    if (weight == 0) continue;
    const label = usize(load<f64>(labels + (i << 3)));
    const origin = origins + rowBytes * label;
    const mean = means + rowBytes * label;
    const square = squares + rowBytes * label;
    const before = load<f64>(classWeights + (label << 3));
    store<f64>(classWeights + (label << 3), before + weight);
    if (before == 0) memory.copy(origin, rows, rowBytes);
    const share = weight / (before + weight);
    const shares = f64x2.splat(share);
    const spreads = f64x2.splat(before * share);
    let j: usize = 0;
    for (; j + 16 <= rowBytes; j += 16) {
      const old = v128.load(mean + j);
      const gap = f64x2.sub(f64x2.sub(v128.load(rows + j), v128.load(origin + j)), old);
      v128.store(mean + j, f64x2.add(old, f64x2.mul(shares, gap)));
      v128.store(square + j, f64x2.add(v128.load(square + j), f64x2.mul(f64x2.mul(spreads, gap), gap)));
    }
    if (j < rowBytes) {
      const gap = load<f64>(rows + j) - load<f64>(origin + j) - load<f64>(mean + j);
      store<f64>(mean + j, load<f64>(mean + j) + share * gap);
      store<f64>(square + j, load<f64>(square + j) + before * share * gap * gap);
    }
  }
}
