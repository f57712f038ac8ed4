// Coordinate ascent on the dual of the hinge loss (Hsieh and others, 2008) or the logistic one (Shalev-Shwartz and
// Zhang, 2013). The rows are whitened, so that the penalty is half the squared length of the plane, and the plane is
// Σ dual · sign · (row − centre).
//
// Sparse rows are never centred: `sums` leaves the centre out, and two running totals put it back. A free intercept
// needs Σ dual · sign to be 0. So every row also has one constant feature, whose coefficient is added to `bias`
// after each sweep: the method of multipliers.
//
// The rows that end on the hinge's corner are about as many as the features, so they nearly depend on each other, and
// plain sweeps creep. Later sweeps therefore start from a little further along the last one's way (Nesterov's momentum).
import { FARTHEST_LEVEL, bestLevel, chanceAgainst, softplus } from './logistic-dual';

@unmanaged
class Row {
  /** Its entries in `values` and, if it is sparse, `indices`. */
  first: usize;
  end: usize;
  sign: f64;
  /** The row's share of the weight, which bounds its dual. */
  cap: f64;
  dual: f64;
  /** Its product with the centre. */
  lean: f64;
  /** The squared length of the centred row, without the constant feature. */
  squares: f64;
  /** Under the logistic loss: the signed margin at which its dual would be the best. */
  level: f64;
  /** Under the hinge: its dual before the last coast. */
  earlier: f64;
}

/** As in src/ascent/row-ascent.ts. */
const ROW_BYTES: usize = 64;

/** An easy fit is over in about so many sweeps, which momentum would only disturb. */
const PLAIN_SWEEPS: u32 = 16;
/** In those, moving a dual this far past its best takes about a tenth fewer. */
const OVERSHOOT: f64 = 1.3;
/** Each sweep sets `bar` to this share of the worst shortfall that it mended. */
const BAR_SHARE: f64 = 0.3;
const WARMED_ROWS: usize = 16;
/** Where the numbers that are read ahead end up, so that their loads are not optimised away. */
const SINK = memory.data(4, 4);

let rows: usize = 0;
let rowsEnd: usize = 0;
let values: usize = 0;
/** 0 for dense rows. */
let indices: usize = 0;
/** Where each dense row arrives as doubles if `values` holds singles, and otherwise 0. */
let arrival: usize = 0;
let sums: usize = 0;
let sumsBytes: usize = 0;
let centre: usize = 0;
let centreSquares: f64 = 0;
/** The addresses of the rows that a sweep visits. */
let active: usize = 0;
let activeCount: u32 = 0;
let constantSquared: f64 = 0;
let bias: f64 = 0;
/** Σ dual · sign, and the product of `sums` with the centre. */
let imbalance: f64 = 0;
let pull: f64 = 0;
/** A row whose shortfall holds it against a bound by more than this is passed over until the next `measureHinge`. */
let bar: f64 = Infinity;
let shuffler: u64 = 1;
/** `sums` and the two totals before the last coast. */
let earlierSums: usize = 0;
let earlierImbalance: f64 = 0;
let earlierPull: f64 = 0;
/** What the sum of the duals has gained since then. */
let dualsGained: f64 = 0;
/** Grows by one with each sweep, and halves after one that has gone past the top. */
let speed: u32 = 0;
let sweeps: u32 = 0;

export function begin(
  rowsAt: usize,
  valuesAt: usize,
  indicesAt: usize,
  arrivalAt: usize,
  size: usize,
  sumsAt: usize,
  earlierSumsAt: usize,
  centreAt: usize,
  activeAt: usize,
  squaresOfCentre: f64,
): void {
  rows = rowsEnd = rowsAt;
  values = valuesAt;
  indices = indicesAt;
  arrival = arrivalAt;
  sums = sumsAt;
  sumsBytes = size << 3;
  earlierSums = earlierSumsAt;
  centre = centreAt;
  active = activeAt;
  centreSquares = squaresOfCentre;
}

function sparseProduct(row: Row, vector: usize): f64 {
  let index = indices + (row.first << 2);
  let value = values + (row.first << 3);
  const end = values + (row.end << 3);
  let low = f64x2.splat(0);
  let high = low;
  for (; value + 32 <= end; value += 32, index += 16) {
    const a = v128.load64_zero(vector + load<usize>(index));
    const b = v128.load64_zero(vector + load<usize>(index, 8));
    low = f64x2.add(low, f64x2.mul(v128.load(value), v128.load64_lane(vector + load<usize>(index, 4), a, 1)));
    high = f64x2.add(
      high,
      f64x2.mul(v128.load(value, 16), v128.load64_lane(vector + load<usize>(index, 12), b, 1)),
    );
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; value < end; value += 8, index += 4)
    sum += load<f64>(value) * load<f64>(vector + load<usize>(index));
  return sum;
}

function denseProduct(row: Row, vector: usize): f64 {
  let value = values + (row.first << 3);
  const end = values + (row.end << 3);
  let low = f64x2.splat(0);
  let high = low;
  for (; value + 32 <= end; value += 32, vector += 32) {
    low = f64x2.add(low, f64x2.mul(v128.load(value), v128.load(vector)));
    high = f64x2.add(high, f64x2.mul(v128.load(value, 16), v128.load(vector, 16)));
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; value < end; value += 8, vector += 8) sum += load<f64>(value) * load<f64>(vector);
  return sum;
}

function twoSingles(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

function singleProduct(row: Row, vector: usize): f64 {
  let value = values + (row.first << 2);
  const end = values + (row.end << 2);
  let low = f64x2.splat(0);
  let high = low;
  for (; value + 16 <= end; value += 16, vector += 32) {
    low = f64x2.add(low, f64x2.mul(twoSingles(value), v128.load(vector)));
    high = f64x2.add(high, f64x2.mul(twoSingles(value + 8), v128.load(vector, 16)));
  }
  low = f64x2.add(low, high);
  let sum = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; value < end; value += 4, vector += 8) sum += f64(load<f32>(value)) * load<f64>(vector);
  return sum;
}

function addSinglesToSums(row: Row, factor: f64): void {
  let value = values + (row.first << 2);
  const end = values + (row.end << 2);
  const factors = f64x2.splat(factor);
  let at = sums;
  for (; value + 16 <= end; value += 16, at += 32) {
    v128.store(at, f64x2.add(v128.load(at), f64x2.mul(factors, twoSingles(value))));
    v128.store(at, f64x2.add(v128.load(at, 16), f64x2.mul(factors, twoSingles(value + 8))), 16);
  }
  for (; value < end; value += 4, at += 8) store<f64>(at, load<f64>(at) + factor * f64(load<f32>(value)));
}

function addToSums(row: Row, factor: f64): void {
  if (arrival) return addSinglesToSums(row, factor);
  let value = values + (row.first << 3);
  const end = values + (row.end << 3);
  const factors = f64x2.splat(factor);
  if (!indices) {
    let at = sums;
    for (; value + 16 <= end; value += 16, at += 16)
      v128.store(at, f64x2.add(v128.load(at), f64x2.mul(factors, v128.load(value))));
    if (value < end) store<f64>(at, load<f64>(at) + factor * load<f64>(value));
    return;
  }
  const vector = sums;
  let index = indices + (row.first << 2);
  // Four places are read before any store, since a load may have to wait for the addresses of earlier stores.
  for (; value + 32 <= end; value += 32, index += 16) {
    const a = vector + load<usize>(index);
    const b = vector + load<usize>(index, 4);
    const c = vector + load<usize>(index, 8);
    const d = vector + load<usize>(index, 12);
    const low = f64x2.add(v128.load64_lane(b, v128.load64_zero(a), 1), f64x2.mul(factors, v128.load(value)));
    const high = f64x2.add(
      v128.load64_lane(d, v128.load64_zero(c), 1),
      f64x2.mul(factors, v128.load(value, 16)),
    );
    v128.store64_lane(a, low, 0);
    v128.store64_lane(b, low, 1);
    v128.store64_lane(c, high, 0);
    v128.store64_lane(d, high, 1);
  }
  for (; value < end; value += 8, index += 4) {
    const at = vector + load<usize>(index);
    store<f64>(at, load<f64>(at) + factor * load<f64>(value));
  }
}

/**
 * Takes in the next row, whose entries have been copied and end at `end`, and returns its squared length. They are
 * multiplied by their columns' `factors`, and dense ones first have `shifts` taken off.
 */
export function addRow(end: usize, sign: f64, cap: f64, factors: usize, shifts: usize): f64 {
  const row = changetype<Row>(rowsEnd);
  const first = rowsEnd > rows ? changetype<Row>(rowsEnd - ROW_BYTES).end : 0;
  let squares: f64 = 0;
  let lean: f64 = 0;
  for (let entry = first; entry < end; entry++) {
    const column = (indices ? load<usize>(indices + (entry << 2)) : entry - first) << 3;
    let value = load<f64>(arrival ? arrival + column : values + (entry << 3));
    if (indices) store<usize>(indices + (entry << 2), column);
    else value -= load<f64>(shifts + column);
    value *= load<f64>(factors + column);
    if (arrival) store<f32>(values + (entry << 2), f32(value));
    else store<f64>(values + (entry << 3), value);
    squares += value * value;
    lean += value * load<f64>(centre + column);
  }
  row.first = first;
  row.end = end;
  row.sign = sign;
  row.cap = cap;
  row.lean = lean;
  row.level = FARTHEST_LEVEL;
  row.squares = max(0, squares - 2 * lean + centreSquares);
  if (cap > 0) store<usize>(active + (activeCount++ << 2), rowsEnd);
  rowsEnd += ROW_BYTES;
  return row.squares;
}

export function setConstant(squared: f64): void {
  constantSquared = squared;
}

export function intercept(): f64 {
  return bias + constantSquared * imbalance;
}

export function balance(): f64 {
  return imbalance;
}

export function activeRows(): u32 {
  return activeCount;
}

/** The row's margin, times its sign. */
function marginOf(row: Row): f64 {
  const product = indices
    ? inline.always(sparseProduct(row, sums))
    : arrival
      ? singleProduct(row, sums)
      : denseProduct(row, sums);
  return row.sign * (product - pull + imbalance * (centreSquares - row.lean) + intercept());
}

function setDual(row: Row, dual: f64): void {
  const step = (dual - row.dual) * row.sign;
  row.dual = dual;
  addToSums(row, step);
  imbalance += step;
  pull += step * row.lean;
}

function isResting(row: Row, shortfall: f64): bool {
  if (row.dual != row.earlier) return false;
  return row.dual == 0 ? shortfall < -bar : row.dual == row.cap && shortfall > bar;
}

function shuffle(): void {
  let state = shuffler;
  for (let count = activeCount; count > 1; count--) {
    state = state * 6364136223846793005 + 1442695040888963407;
    const other = active + (usize(((state >> 32) * u64(count)) >> 32) << 2);
    const last = active + ((count - 1) << 2);
    const moved = load<usize>(other);
    store<usize>(other, load<usize>(last));
    store<usize>(last, moved);
  }
  shuffler = state;
}

/** WebAssembly has no prefetch, but a loop that only reads has many cache lines on their way at once. */
function warm(from: usize, to: usize): void {
  let seen: usize = 0;
  for (let at = from; at < to; at += 4)
    seen += load<Row>(at).first + usize(load<u8>(load<usize>(at), ROW_BYTES - 1));
  for (let at = from; indices && at < to; at += 4) {
    const row = load<Row>(at);
    for (let entry = row.first, end = row.end + 8; entry < end; entry += 16)
      seen +=
        load<usize>(indices + (entry << 2)) +
        load<usize>(values + (entry << 3)) +
        load<usize>(values + (entry << 3), 64);
  }
  store<usize>(SINK, seen);
}

/** The dual objective's slope along the way that it has come since before the last coast. */
function slopeAhead(): f64 {
  const shift = imbalance - earlierImbalance;
  let slope = dualsGained - shift * bias;
  for (let at: usize = 0; at < sumsBytes; at += 8) {
    const sum = load<f64>(sums + at);
    const middle = load<f64>(centre + at);
    slope -= (sum - imbalance * middle) * (sum - load<f64>(earlierSums + at) - shift * middle);
  }
  return slope;
}

/** Goes on along that way, by a share that nears 1 with the speed. Only a row that passes a bound is read. */
function coast(): void {
  if (sweeps > PLAIN_SWEEPS) speed = slopeAhead() < 0 ? speed >> 1 : speed + 1;
  const share = f64(speed) / f64(speed + 3);
  for (let at: usize = 0; at < sumsBytes; at += 8) {
    const sum = load<f64>(sums + at);
    store<f64>(sums + at, sum + share * (sum - load<f64>(earlierSums + at)));
    store<f64>(earlierSums + at, sum);
  }
  const shift = imbalance - earlierImbalance;
  const drift = pull - earlierPull;
  earlierImbalance = imbalance;
  earlierPull = pull;
  imbalance += share * shift;
  pull += share * drift;
  for (let at = active, end = at + (activeCount << 2); at < end; at += 4) {
    const row = load<Row>(at);
    const move = row.dual - row.earlier;
    row.earlier = row.dual;
    row.dual += share * move;
    if (row.dual < 0 || row.dual > row.cap) setDual(row, min(max(row.dual, 0), row.cap));
  }
}

/** Moves each active row's dual, in a new order. Returns their share of the duality gap on the way. */
export function sweepHinge(): f64 {
  const isPlain = ++sweeps < PLAIN_SWEEPS;
  if (!isPlain) coast();
  const reach = isPlain ? OVERSHOOT : 1;
  shuffle();
  let slack: f64 = 0;
  let worst: f64 = 0;
  let gained: f64 = 0;
  let kept = active;
  for (let at = active, end = at + (activeCount << 2); at < end; at += 4) {
    if ((at - active) % (4 * WARMED_ROWS) == 0) warm(at, min(end, at + 4 * WARMED_ROWS));
    const row = load<Row>(at);
    const shortfall = 1 - marginOf(row);
    if (isResting(row, shortfall)) continue;
    store<Row>(kept, row);
    kept += 4;
    // An empty row's dual goes straight to its cap.
    const move = (reach * shortfall) / max(row.squares + constantSquared, 1e-300);
    const dual = min(max(row.dual + move, 0), row.cap);
    gained += dual - row.earlier;
    if (dual == row.dual) continue;
    slack += row.cap * max(shortfall, 0) - row.dual * shortfall;
    worst = max(worst, abs(shortfall));
    setDual(row, dual);
    if (isPlain) row.earlier = dual;
  }
  activeCount = u32(kept - active) >> 2;
  dualsGained = gained;
  bar = worst * BAR_SHARE;
  bias = intercept();
  return slack;
}

/** Writes the mean hinge loss of all rows to `result`, and then the duality gap. It chooses the active rows anew. */
export function measureHinge(result: usize): void {
  let hinge: f64 = 0;
  let slack: f64 = 0;
  activeCount = 0;
  for (let at = rows; at < rowsEnd; at += ROW_BYTES) {
    const row = changetype<Row>(at);
    if (row.cap == 0) continue;
    const shortfall = 1 - marginOf(row);
    const loss = row.cap * max(shortfall, 0);
    hinge += loss;
    slack += loss - row.dual * shortfall;
    if (!isResting(row, shortfall)) store<usize>(active + (activeCount++ << 2), at);
  }
  store<f64>(result, hinge);
  store<f64>(result, slack, 8);
}

/** As `sweepHinge`. No row ever rests, and the gap is half the two-way divergence, which needs no logarithm. */
export function sweepLogistic(): f64 {
  shuffle();
  let slack: f64 = 0;
  for (let at = active, end = at + (activeCount << 2); at < end; at += 4) {
    if ((at - active) % (4 * WARMED_ROWS) == 0) warm(at, min(end, at + 4 * WARMED_ROWS));
    const row = load<Row>(at);
    const margin = marginOf(row);
    const squares = row.squares + constantSquared;
    slack += (row.cap * chanceAgainst(margin) - row.dual) * (row.level - margin);
    row.level = bestLevel(margin - row.dual * squares, row.cap * squares, row.dual > 0 ? row.level : margin);
    setDual(row, row.cap * chanceAgainst(row.level));
  }
  bias = intercept();
  return slack / 2;
}

/** As `measureHinge`. A row's gap is the divergence of its margin's chances from those of its level. */
export function measureLogistic(result: usize): void {
  let total: f64 = 0;
  let slack: f64 = 0;
  for (let at = rows; at < rowsEnd; at += ROW_BYTES) {
    const row = changetype<Row>(at);
    if (row.cap == 0) continue;
    const margin = marginOf(row);
    const loss = row.cap * softplus(-margin);
    total += loss;
    slack += loss - row.cap * softplus(-row.level) + row.dual * (margin - row.level);
  }
  store<f64>(result, total);
  store<f64>(result, slack, 8);
}
