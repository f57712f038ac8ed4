// The steps of `src/forward.ts`, with the same bits. Every array holds doubles, row by row and
// without gaps, and has room for `rows` rounded up to a multiple of 4. Weights are in Spark's layout.
import { exp as hostExp } from './env';

export { areFinite } from '../../compute/kernels/finite';

/** The series of e^r from r² on, and then the other constants, which V8 loads faster than it builds them. */
const TERMS = memory.data<f64>([1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040]);
const ONE = memory.data<f64>([1.0]);
const LIMIT = memory.data<f64>([40.0]);
const SIXTEEN = memory.data<f64>([16.0, 1.0 / 16]);
const MIDDLE = memory.data<f64>([640.5, 640.0]);
/** Adding 2⁵² leaves a whole number in a double's low bits. */
const ROUNDER = memory.data<f64>([4503599627370496.0]);
/** Where a tile leaves its sums. */
const TILE = memory.data(128, 16);

function constant(address: usize): v128 {
  return v128.load64_splat(address);
}

function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** Four rows by four units. With fewer units left, the spare sums mean nothing. */
function tile(at: usize, inputBytes: usize, weights: usize, outputBytes: usize, biases: usize): void {
  let low0 = v128.load(biases), low1 = low0, low2 = low0, low3 = low0; // prettier-ignore
  let high0 = v128.load(biases, 16), high1 = high0, high2 = high0, high3 = high0; // prettier-ignore
  const twice = 2 * inputBytes;
  const thrice = 3 * inputBytes;
  do {
    const low = v128.load(weights);
    const high = v128.load(weights, 16);
    let value = v128.load64_splat(at);
    low0 = multiplyAdd(low0, value, low);
    high0 = multiplyAdd(high0, value, high);
    value = v128.load64_splat(at + inputBytes);
    low1 = multiplyAdd(low1, value, low);
    high1 = multiplyAdd(high1, value, high);
    value = v128.load64_splat(at + twice);
    low2 = multiplyAdd(low2, value, low);
    high2 = multiplyAdd(high2, value, high);
    value = v128.load64_splat(at + thrice);
    low3 = multiplyAdd(low3, value, low);
    high3 = multiplyAdd(high3, value, high);
    at += 8;
    weights += outputBytes;
  } while (weights != biases);
  v128.store(TILE, low0);
  v128.store(TILE, high0, 16);
  v128.store(TILE, low1, 32);
  v128.store(TILE, high1, 48);
  v128.store(TILE, low2, 64);
  v128.store(TILE, high2, 80);
  v128.store(TILE, low3, 96);
  v128.store(TILE, high3, 112);
}

/** `sums = input · weights + biases`. */
export function multiply(
  input: usize,
  rows: i32,
  inputs: i32,
  weights: usize,
  outputs: i32,
  sums: usize,
): void {
  const inputBytes: usize = inputs << 3;
  const outputBytes: usize = outputs << 3;
  const biases = weights + inputs * outputBytes;
  for (let unit: usize = 0; unit < outputBytes; unit += 32) {
    const bytes = min<usize>(32, outputBytes - unit);
    for (let row = 0; row < rows; row += 4) {
      tile(input + row * inputBytes, inputBytes, weights + unit, outputBytes, biases + unit);
      for (
        let from = TILE, to = sums + row * outputBytes + unit;
        from < TILE + 128;
        from += 32, to += outputBytes
      ) {
        if (bytes == 32) {
          v128.store(to, v128.load(from));
          v128.store(to, v128.load(from, 16), 16);
        } else for (let at: usize = 0; at < bytes; at += 8) store<f64>(to + at, load<f64>(from + at));
      }
    }
  }
}

/** Eight of a sparse row's sums. With fewer units left, the spare ones spill into the next row's place. */
function sparseTile(
  indices: usize,
  end: usize,
  values: usize,
  weights: usize,
  outputBytes: usize,
  biases: usize,
  sums: usize,
): void {
  let a = v128.load(biases), b = v128.load(biases, 16), c = v128.load(biases, 32), d = v128.load(biases, 48); // prettier-ignore
  for (; indices < end; indices += 4, values += 8) {
    const value = v128.load64_splat(values);
    const source = weights + load<usize>(indices) * outputBytes;
    a = multiplyAdd(a, value, v128.load(source));
    b = multiplyAdd(b, value, v128.load(source, 16));
    c = multiplyAdd(c, value, v128.load(source, 32));
    d = multiplyAdd(d, value, v128.load(source, 48));
  }
  v128.store(sums, a);
  v128.store(sums, b, 16);
  v128.store(sums, c, 32);
  v128.store(sums, d, 48);
}

/** As `multiply`, for sparse rows with 32-bit `offsets` and `indices`. The first row's entries are at the front. */
export function multiplySparse(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: i32,
  inputs: i32,
  weights: usize,
  outputs: i32,
  sums: usize,
): void {
  const outputBytes: usize = outputs << 3;
  const biases = weights + inputs * outputBytes;
  for (; rows > 0; rows--, offsets += 4, sums += outputBytes) {
    const count = load<usize>(offsets, 4) - load<usize>(offsets);
    const end = indices + (count << 2);
    for (let unit: usize = 0; unit < outputBytes; unit += 64)
      inline.always(
        sparseTile(indices, end, values, weights + unit, outputBytes, biases + unit, sums + unit),
      );
    indices = end;
    values += count << 3;
  }
}

/** e^x for |x| under 40: one of the `powers` times a short series. */
function exponential(x: v128, powers: usize): v128 {
  const n = f64x2.trunc(multiplyAdd(constant(MIDDLE), x, constant(SIXTEEN)));
  const r = f64x2.sub(x, f64x2.mul(f64x2.sub(n, constant(MIDDLE + 8)), constant(SIXTEEN + 8)));
  const square = f64x2.mul(r, r);
  const highest = multiplyAdd(constant(TERMS + 32), r, constant(TERMS + 40));
  const high = multiplyAdd(multiplyAdd(constant(TERMS + 16), r, constant(TERMS + 24)), square, highest);
  const tail = multiplyAdd(multiplyAdd(constant(TERMS), r, constant(TERMS + 8)), square, high);
  const places = f64x2.add(n, constant(ROUNDER));
  const first = v128.load64_zero(powers + (i32x4.extract_lane(places, 0) << 3));
  const power = v128.load64_lane(powers + (i32x4.extract_lane(places, 2) << 3), first, 1);
  return f64x2.mul(power, f64x2.add(constant(ONE), multiplyAdd(r, square, tail)));
}

function oneExponential(x: f64, powers: usize): f64 {
  return abs(x) < 40 ? f64x2.extract_lane(exponential(f64x2.splat(x), powers), 0) : hostExp(x);
}

/** `height / (1 + e^(−height · sum)) − (height − 1)`: the sigmoid for a height of 1, and tanh for 2. */
export function squash(sums: usize, count: i32, height: f64, powers: usize): void {
  const heights = f64x2.splat(height);
  const drop = f64x2.splat(height - 1);
  for (const end = sums + (count << 3); sums < end; sums += 16) {
    const x = f64x2.mul(f64x2.neg(heights), v128.load(sums));
    const power = i64x2.all_true(f64x2.lt(f64x2.abs(x), constant(LIMIT)))
      ? inline.always(exponential(x, powers))
      : f64x2(
          oneExponential(f64x2.extract_lane(x, 0), powers),
          oneExponential(f64x2.extract_lane(x, 1), powers),
        );
    v128.store(sums, f64x2.sub(f64x2.div(heights, f64x2.add(constant(ONE), power)), drop));
  }
}

export function rectify(sums: usize, count: i32): void {
  const zero = f64x2.splat(0);
  for (const end = sums + (count << 3); sums < end; sums += 16)
    v128.store(sums, f64x2.max(v128.load(sums), zero));
}
