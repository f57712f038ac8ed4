/** Does `12 · rounds` multiply-adds of 128-bit vectors, which wait neither for memory nor for each other. */
export function multiplyAdd(rounds: i32, seed: f64): f64 {
  const factor = f64x2.splat(seed);
  const term = f64x2.splat(1 - seed);
  let a = term, b = f64x2.add(a, term), c = f64x2.add(b, term), d = f64x2.add(c, term); // prettier-ignore
  let e = f64x2.add(d, term), f = f64x2.add(e, term), g = f64x2.add(f, term), h = f64x2.add(g, term); // prettier-ignore
  let i = f64x2.add(h, term), j = f64x2.add(i, term), k = f64x2.add(j, term), l = f64x2.add(k, term); // prettier-ignore
  for (; rounds > 0; rounds--) {
    a = f64x2.add(f64x2.mul(a, factor), term);
    b = f64x2.add(f64x2.mul(b, factor), term);
    c = f64x2.add(f64x2.mul(c, factor), term);
    d = f64x2.add(f64x2.mul(d, factor), term);
    e = f64x2.add(f64x2.mul(e, factor), term);
    f = f64x2.add(f64x2.mul(f, factor), term);
    g = f64x2.add(f64x2.mul(g, factor), term);
    h = f64x2.add(f64x2.mul(h, factor), term);
    i = f64x2.add(f64x2.mul(i, factor), term);
    j = f64x2.add(f64x2.mul(j, factor), term);
    k = f64x2.add(f64x2.mul(k, factor), term);
    l = f64x2.add(f64x2.mul(l, factor), term);
  }
  const first = f64x2.add(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)), f64x2.add(e, f));
  const second = f64x2.add(f64x2.add(f64x2.add(g, h), f64x2.add(i, j)), f64x2.add(k, l));
  return f64x2.extract_lane(f64x2.add(first, second), 0);
}
