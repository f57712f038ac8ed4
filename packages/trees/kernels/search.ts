// A histogram is a run of cells of `cellBytes`, column after column. Each cell starts with two doubles.

/** Adds `sign` times the doubles at `amounts` to an even `count` of them at `sums`. */
export function addSums(sums: usize, amounts: usize, count: i32, sign: f64): void {
  const signs = f64x2.splat(sign);
  for (let end = sums + (count << 3); sums < end; sums += 16, amounts += 16)
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.mul(signs, v128.load(amounts))));
}

/**
 * With G a side's first sum and H its second plus `share` times G, finds each column's greatest sum of
 * G² / (H + l2) over the two sides of a threshold, where both have an H of at least `leastSize`. Missing values
 * are tried on both sides.
 *
 * `plan` has three 32-bit numbers for each of `columns`: the byte offsets of its first cell and of its last,
 * and 1 if the last holds the missing values. Writes a double for each to `ceilings`, and returns the greatest.
 */
export function findCeilings(
  ceilings: usize,
  histogram: usize,
  plan: usize,
  columns: i32,
  cellBytes: usize,
  firstTotal: f64,
  secondTotal: f64,
  share: f64,
  l2: f64,
  leastSize: f64,
): f64 {
  const totalG = f64x2.splat(firstTotal);
  const totalH = f64x2.splat(secondTotal + share * firstTotal);
  const shares = f64x2.splat(share);
  const penalty = f64x2.splat(l2);
  const least = f64x2.splat(max(leastSize, 1e-300));
  let top: f64 = 0;
  for (; columns > 0; columns--, plan += 12, ceilings += 8) {
    let best = f64x2.splat(0);
    for (let missingIsLeft = 0; missingIsLeft <= load<i32>(plan, 8); missingIsLeft++) {
      const last = histogram + load<usize>(plan, 4);
      const end = last - missingIsLeft * cellBytes;
      let left = missingIsLeft ? v128.load(last) : f64x2.splat(0);
      // Two thresholds at a time. One too many leaves no rows on the right, and so does not count.
      for (let at = histogram + load<usize>(plan); at < end; at += 2 * cellBytes) {
        const cell = v128.load(at);
        const before = f64x2.add(left, cell);
        left = f64x2.add(left, f64x2.add(cell, v128.load(at + cellBytes)));
        const leftG = v128.shuffle<f64>(before, left, 0, 2);
        let leftH = f64x2.add(v128.shuffle<f64>(before, left, 1, 3), f64x2.mul(shares, leftG));
        const rightG = f64x2.sub(totalG, leftG);
        let rightH = f64x2.sub(totalH, leftH);
        const suffices = f64x2.ge(f64x2.pmin(leftH, rightH), least);
        leftH = f64x2.add(leftH, penalty);
        rightH = f64x2.add(rightH, penalty);
        const scores = f64x2.div(
          f64x2.add(f64x2.mul(f64x2.mul(leftG, leftG), rightH), f64x2.mul(f64x2.mul(rightG, rightG), leftH)),
          f64x2.mul(leftH, rightH),
        );
        best = f64x2.pmax(best, v128.and(scores, suffices));
      }
    }
    const ceiling = max(f64x2.extract_lane(best, 0), f64x2.extract_lane(best, 1));
    store<f64>(ceilings, ceiling);
    top = max(top, ceiling);
  }
  return top;
}
