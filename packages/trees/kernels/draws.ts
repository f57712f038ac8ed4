/**
 * Draws each of `count` rows some number of times, by a SplitMix64 hash of the seed and its row number.
 * `limits` has sixteen ascending 64-bit integers: 2³² times the chance of at most 0, 1, 2… draws.
 * Writes a row's double at `ownWeights` times its draws to `weights`. If there are `extras`, a pair per row, they
 * get the draws and that weight. A row whose own weight is 0 is never drawn.
 */
export function drawRows(
  weights: usize,
  extras: usize,
  count: i32,
  ownWeights: usize,
  limits: usize,
  seed: u32,
  firstRow: f64,
): void {
  const none = load<u64>(limits);
  const one = load<u64>(limits, 8);
  const two = load<u64>(limits, 16);
  const three = load<u64>(limits, 24);
  let state = ((u64(seed) << 32) + u64(firstRow)) * 0x9e3779b97f4a7c15;
  for (let row = 0; row < count; row++) {
    state += 0x9e3779b97f4a7c15;
    let bits = (state ^ (state >> 30)) * 0xbf58476d1ce4e5b9;
    bits = ((bits ^ (bits >> 27)) * 0x94d049bb133111eb) >> 32;
    let draws = i32(bits >= none) + i32(bits >= one) + i32(bits >= two);
    if (bits >= three) while (bits >= load<u64>(limits + (draws << 3))) draws++;
    const own = load<f64>(ownWeights + (row << 3));
    store<f64>(weights + (row << 3), own * f64(draws));
    if (extras) v128.store(extras + (row << 4), f64x2(own > 0 ? f64(draws) : 0, own * f64(draws)));
  }
}
