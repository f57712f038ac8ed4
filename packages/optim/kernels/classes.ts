// The steps of a pass for several classes at once, so that each number that is loaded serves more than one. A class's
// numbers for the rows are `classBytes` after those of the class before, and its numbers for the features `rowBytes`.
// The blocks, and the room that they need, are as in dense.ts and sparse.ts.
import { laneSums, multiplyAdd } from './dense';
import { exp, log } from './elementary';
import { laneSum } from './losses';
import { rowEnd } from './sparse';

/** So many rows stay in the first cache while all the classes go over them. */
const CACHED_ROWS = 32;

/** Four rows against two classes. */
function marginTile(
  at: usize,
  width: usize,
  from: usize,
  rowBytes: usize,
  biases: usize,
  to: usize,
  classBytes: usize,
): void {
  const zero = f64x2.splat(0);
  let a0 = zero, a1 = zero, a2 = zero, a3 = zero, b0 = zero, b1 = zero, b2 = zero, b3 = zero; // prettier-ignore
  for (const end = from + width; from < end; from += 16, at += 16) {
    const a = v128.load(from);
    const b = v128.load(from + rowBytes);
    let x = v128.load(at);
    a0 = multiplyAdd(a0, x, a);
    b0 = multiplyAdd(b0, x, b);
    x = v128.load(at + width);
    a1 = multiplyAdd(a1, x, a);
    b1 = multiplyAdd(b1, x, b);
    x = v128.load(at + 2 * width);
    a2 = multiplyAdd(a2, x, a);
    b2 = multiplyAdd(b2, x, b);
    x = v128.load(at + 3 * width);
    a3 = multiplyAdd(a3, x, a);
    b3 = multiplyAdd(b3, x, b);
  }
  v128.store(to, f64x2.add(laneSums(a0, a1), v128.load64_splat(biases)));
  v128.store(to, f64x2.add(laneSums(a2, a3), v128.load64_splat(biases)), 16);
  v128.store(to + classBytes, f64x2.add(laneSums(b0, b1), v128.load64_splat(biases, 8)));
  v128.store(to + classBytes, f64x2.add(laneSums(b2, b3), v128.load64_splat(biases, 8)), 16);
}

/** `denseMargins` for an even number of classes. */
export function denseClassMargins(
  rows: usize,
  count: i32,
  size: i32,
  classes: i32,
  coefficients: usize,
  rowBytes: usize,
  biases: usize,
  margins: usize,
  classBytes: usize,
): void {
  const width = (size as usize) << 3;
  for (let i = 0; i < count; i += 4, rows += 4 * width, margins += 32) {
    for (let k = 0; k < classes; k += 2) {
      const to = margins + k * classBytes;
      inline.always(
        marginTile(rows, width, coefficients + k * rowBytes, rowBytes, biases + (k << 3), to, classBytes),
      );
    }
  }
}

function addFour(to: usize, low: v128, high: v128): void {
  v128.store(to, f64x2.add(v128.load(to), low));
  v128.store(to, f64x2.add(v128.load(to, 16), high), 16);
}

/** Four features of `count` rows against four classes. */
function gradientTile(
  at: usize,
  count: i32,
  width: usize,
  from: usize,
  classBytes: usize,
  to: usize,
  rowBytes: usize,
): void {
  const zero = f64x2.splat(0);
  let a0 = zero, a1 = zero, b0 = zero, b1 = zero, c0 = zero, c1 = zero, d0 = zero, d1 = zero; // prettier-ignore
  for (const end = from + (count << 3); from < end; from += 8, at += width) {
    const low = v128.load(at);
    const high = v128.load(at, 16);
    let factor = v128.load64_splat(from);
    a0 = multiplyAdd(a0, factor, low);
    a1 = multiplyAdd(a1, factor, high);
    factor = v128.load64_splat(from + classBytes);
    b0 = multiplyAdd(b0, factor, low);
    b1 = multiplyAdd(b1, factor, high);
    factor = v128.load64_splat(from + 2 * classBytes);
    c0 = multiplyAdd(c0, factor, low);
    c1 = multiplyAdd(c1, factor, high);
    factor = v128.load64_splat(from + 3 * classBytes);
    d0 = multiplyAdd(d0, factor, low);
    d1 = multiplyAdd(d1, factor, high);
  }
  inline.always(addFour(to, a0, a1));
  inline.always(addFour(to + rowBytes, b0, b1));
  inline.always(addFour(to + 2 * rowBytes, c0, c1));
  inline.always(addFour(to + 3 * rowBytes, d0, d1));
}

/** `denseGradient` for a multiple of four classes. It writes sums up to a multiple of four features. */
export function denseClassGradient(
  rows: usize,
  count: i32,
  size: i32,
  classes: i32,
  multipliers: usize,
  classBytes: usize,
  sums: usize,
  rowBytes: usize,
): void {
  const width = (size as usize) << 3;
  for (; count > 0; count -= CACHED_ROWS, rows += CACHED_ROWS * width, multipliers += CACHED_ROWS << 3) {
    const taken = min(count, CACHED_ROWS);
    for (let k = 0; k < classes; k += 4) {
      const from = multipliers + k * classBytes;
      for (let j: usize = 0; j < width; j += 32)
        inline.always(
          gradientTile(rows + j, taken, width, from, classBytes, sums + k * rowBytes + j, rowBytes),
        );
    }
  }
}

/** Writes `rows` rows of `columns` doubles as columns. The rows of each side are so many bytes apart. */
export function transpose(
  from: usize,
  fromBytes: usize,
  rows: i32,
  columns: i32,
  to: usize,
  toBytes: usize,
): void {
  for (let first = 0; first < rows; first += CACHED_ROWS) {
    const end = min(rows, first + CACHED_ROWS);
    for (let j = 0; j < columns; j++)
      for (let i = first; i < end; i++)
        store<f64>(to + j * toBytes + (i << 3), load<f64>(from + i * fromBytes + (j << 3)));
  }
}

/** `to += factor · from`, for a multiple of 16 `bytes`. */
function addMultiple(to: usize, factor: v128, from: usize, bytes: usize): void {
  for (const end = to + bytes; to < end; to += 16, from += 16)
    v128.store(to, multiplyAdd(v128.load(to), factor, v128.load(from)));
}

// For sparse rows, each feature has its classes side by side, in room for an even number. So does `own`, for one row.

export function sparseClassMargins(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  classes: i32,
  coefficients: usize,
  biases: usize,
  own: usize,
  margins: usize,
  classBytes: usize,
): void {
  const bytes = ((classes + 1) >> 1) << 4;
  for (let i = 0, at = indices; i < count; i++, margins += 8) {
    for (let k = 0; k < bytes; k += 16) v128.store(own + k, v128.load(biases + k));
    const end = rowEnd(offsets, i, indices);
    // Four entries at once wait for their coefficients together.
    for (; at + 12 < end; at += 16, values += 32) {
      const a = coefficients + load<i32>(at) * bytes, b = coefficients + load<i32>(at, 4) * bytes; // prettier-ignore
      const c = coefficients + load<i32>(at, 8) * bytes, d = coefficients + load<i32>(at, 12) * bytes; // prettier-ignore
      for (let k = 0; k < bytes; k += 16) {
        let sum = f64x2.mul(v128.load64_splat(values), v128.load(a + k));
        sum = multiplyAdd(sum, v128.load64_splat(values, 8), v128.load(b + k));
        sum = multiplyAdd(sum, v128.load64_splat(values, 16), v128.load(c + k));
        sum = multiplyAdd(sum, v128.load64_splat(values, 24), v128.load(d + k));
        v128.store(own + k, f64x2.add(v128.load(own + k), sum));
      }
    }
    for (; at < end; at += 4, values += 8)
      inline.always(addMultiple(own, v128.load64_splat(values), coefficients + load<i32>(at) * bytes, bytes));
    for (let k = 0; k < classes; k++) store<f64>(margins + k * classBytes, load<f64>(own + (k << 3)));
  }
}

export function sparseClassGradient(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  classes: i32,
  multipliers: usize,
  classBytes: usize,
  own: usize,
  sums: usize,
): void {
  const bytes = ((classes + 1) >> 1) << 4;
  for (let i = 0, at = indices; i < count; i++, multipliers += 8) {
    for (let k = 0; k < classes; k++) store<f64>(own + (k << 3), load<f64>(multipliers + k * classBytes));
    for (const end = rowEnd(offsets, i, indices); at < end; at += 4, values += 8)
      inline.always(addMultiple(sums + load<i32>(at) * bytes, v128.load64_splat(values), own, bytes));
  }
}

/**
 * `Σ weight · −log p(label)`, as the losses of losses.ts. It turns the margins into probabilities, and uses two
 * `spare` arrays, `classBytes` apart.
 */
export function softmaxLoss(
  count: i32,
  classes: i32,
  classBytes: usize,
  margins: usize,
  labels: usize,
  weights: usize,
  multipliers: usize,
  spare: usize,
): f64 {
  const bytes = (count as usize) << 3;
  const last = margins + classes * classBytes;
  const largest = spare;
  const sums = spare + classBytes;
  for (let own = margins; count & 1 && own < last; own += classBytes) store<f64>(own + bytes, 0);
  memory.copy(largest, margins, bytes + 8);
  memory.fill(sums, 0, (bytes + 8) & ~15);
  for (let own = margins + classBytes; own < last; own += classBytes)
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(largest + at, f64x2.pmax(v128.load(largest + at), v128.load(own + at)));
  let loss: f64 = 0;
  for (let at: usize = 0; at < bytes; at += 8) {
    const margin = load<f64>(margins + usize(load<f64>(labels + at)) * classBytes + at);
    loss += load<f64>(weights + at) * (load<f64>(largest + at) - margin);
  }
  for (let own = margins; own < last; own += classBytes) {
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(own + at, f64x2.sub(v128.load(own + at), v128.load(largest + at)));
    exp(own, count);
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(sums + at, f64x2.add(v128.load(sums + at), v128.load(own + at)));
  }
  for (let own = margins, k: f64 = 0; own < last; own += classBytes, multipliers += classBytes, k++) {
    const ones = f64x2.splat(1);
    for (let at: usize = 0; at < bytes; at += 16) {
      const probability = f64x2.div(v128.load(own + at), v128.load(sums + at));
      const isLabel = v128.and(f64x2.eq(v128.load(labels + at), f64x2.splat(k)), ones);
      v128.store(own + at, probability);
      v128.store(multipliers + at, f64x2.mul(v128.load(weights + at), f64x2.sub(probability, isLabel)));
    }
  }
  log(sums, count);
  let logs = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16)
    logs = multiplyAdd(logs, v128.load(weights + at), v128.load(sums + at));
  return loss + laneSum(logs);
}
