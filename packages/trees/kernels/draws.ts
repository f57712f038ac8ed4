// Each row is drawn some number of times, by a SplitMix64 hash of the seed and its row number. `limits` has sixteen
// ascending 64-bit integers: 2³² times the chance of at most 0, 1, 2… draws.

const STEP: u64 = 0x9e3779b97f4a7c15;

function firstState(seed: u32, firstRow: f64): u64 {
  return ((u64(seed) << 32) + u64(firstRow) + 1) * STEP;
}

function drawsAt(state: u64, limits: usize, none: u64, one: u64, two: u64, three: u64): i32 {
  let bits = (state ^ (state >> 30)) * 0xbf58476d1ce4e5b9;
  bits = ((bits ^ (bits >> 27)) * 0x94d049bb133111eb) >> 32;
  let draws = i32(bits >= none) + i32(bits >= one) + i32(bits >= two);
  if (bits >= three) while (bits >= load<u64>(limits + (draws << 3))) draws++;
  return draws;
}

/** Writes a byte at `draws` for each of `count` rows. */
export function drawRows(draws: usize, count: i32, limits: usize, seed: u32, firstRow: f64): void {
  const none = load<u64>(limits);
  const one = load<u64>(limits, 8);
  const two = load<u64>(limits, 16);
  const three = load<u64>(limits, 24);
  for (let state = firstState(seed, firstRow), end = draws + count; draws < end; draws++, state += STEP)
    store<u8>(draws, inline.always(drawsAt(state, limits, none, one, two, three)));
}

/**
 * Writes a row's double at `ownWeights` times its draws to `weights`. If there are `extras`, a pair per row, they
 * get the draws and that weight. A row whose own weight is 0 is never drawn. Returns the number of draws.
 */
export function weighDraws(draws: usize, count: i32, ownWeights: usize, weights: usize, extras: usize): f64 {
  let total: f64 = 0;
  for (let row = 0; row < count; row++) {
    const times = f64(load<u8>(draws + row));
    const own = load<f64>(ownWeights + (row << 3));
    store<f64>(weights + (row << 3), own * times);
    const counted = times * f64(own > 0);
    if (extras) v128.store(extras + (row << 4), f64x2(counted, own * times));
    total += counted;
  }
  return total;
}

/**
 * Writes the `codes` of counted-histogram.ts. Each of `ownCodes` is sixteen times the row's class, plus 15 if it
 * may be drawn. The bytes that follow the last of those must be 0.
 */
export function codeDraws(draws: usize, count: i32, ownCodes: usize, codes: usize): void {
  const classBits = i8x16.splat(-16);
  for (let row = 0; row < count; row += 16)
    v128.store(codes + row, v128.and(v128.load(ownCodes + row), v128.or(v128.load(draws + row), classBits)));
}

/** The number of draws in one class, from codes that `codeDraws` has just written. */
export function drawsInClass(codes: usize, count: i32, label: i32): f64 {
  const own = i8x16.splat(i8(label << 4));
  const sixteen = i8x16.splat(16);
  let sums = i32x4.splat(0);
  for (let row = 0; row < count; row += 16) {
    const draws = i8x16.sub(v128.load(codes + row), own);
    const kept = v128.and(draws, i8x16.lt_u(draws, sixteen));
    sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(kept)));
  }
  sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
  return f64(i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1));
}
