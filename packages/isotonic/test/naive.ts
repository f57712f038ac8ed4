/** Isotonic regression of [label, feature, weight] rows, as a textbook has it. */
export function naiveCurve(rows, isotonic = true) {
  const tied = [];
  for (const [label, feature, weight = 1] of rows.toSorted((a, b) => a[1] - b[1])) {
    if (weight === 0) continue;
    if (tied.at(-1)?.first !== feature)
      tied.push({ first: feature + 0, last: feature + 0, sum: 0, weight: 0 });
    tied.at(-1).sum += weight * label;
    tied.at(-1).weight += weight;
  }
  const mean = (pool) => pool.sum / pool.weight;
  const violates = (a, b) => (isotonic ? mean(a) >= mean(b) : mean(a) <= mean(b));
  const pools = [];
  for (let pool of tied) {
    while (pools.length > 0 && violates(pools.at(-1), pool)) {
      const { first, sum, weight } = pools.pop();
      pool = { first, last: pool.last, sum: sum + pool.sum, weight: weight + pool.weight };
    }
    pools.push(pool);
  }
  const ends = (pool) => [...new Set([pool.first, pool.last])];
  return {
    boundaries: pools.flatMap(ends),
    predictions: pools.flatMap((pool) => ends(pool).map(() => mean(pool))),
  };
}
