// A block of `count` compressed sparse rows: `offsets` holds `count + 1` integers, and the entry that the
// first of them points to is at the front of `indices` (integers) and of `values` (doubles).

export function rowEnd(offsets: usize, row: i32, indices: usize): usize {
  return indices + (((load<i32>(offsets + (row << 2), 4) - load<i32>(offsets)) as usize) << 2);
}

function addTo(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

/** Takes its column's shift from each of `stored` values. */
export function shiftSparse(indices: usize, values: usize, stored: i32, shifts: usize): void {
  for (let k = 0; k < stored; k++, indices += 4, values += 8) {
    addTo(values, -load<f64>(shifts + (load<i32>(indices) << 3)));
  }
}

/** `margins[i] = bias + rows[i] · coefficients`. */
export function sparseMargins(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  coefficients: usize,
  bias: f64,
  margins: usize,
): void {
  let at = indices;
  for (let i = 0; i < count; i++) {
    const end = rowEnd(offsets, i, indices);
    let even: f64 = 0;
    let odd: f64 = 0;
    for (; at + 12 < end; at += 16, values += 32) {
      even +=
        load<f64>(values) * load<f64>(coefficients + (load<i32>(at) << 3)) +
        load<f64>(values, 16) * load<f64>(coefficients + (load<i32>(at, 8) << 3));
      odd +=
        load<f64>(values, 8) * load<f64>(coefficients + (load<i32>(at, 4) << 3)) +
        load<f64>(values, 24) * load<f64>(coefficients + (load<i32>(at, 12) << 3));
    }
    for (; at < end; at += 4, values += 8)
      even += load<f64>(values) * load<f64>(coefficients + (load<i32>(at) << 3));
    store<f64>(margins + (i << 3), even + odd + bias);
  }
}

/** `sums += Σ multipliers[i] rows[i]`. Returns the sum of the multipliers. */
export function sparseGradient(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  multipliers: usize,
  sums: usize,
): f64 {
  let total: f64 = 0;
  let at = indices;
  for (let i = 0; i < count; i++) {
    const end = rowEnd(offsets, i, indices);
    const multiplier = load<f64>(multipliers + (i << 3));
    total += multiplier;
    if (multiplier == 0) {
      values += (end - at) << 1;
      at = end;
    }
    for (; at + 12 < end; at += 16, values += 32) {
      // Some processors hold every load until the stores before it have addresses, so the indices come first.
      const first = sums + (load<i32>(at) << 3);
      const second = sums + (load<i32>(at, 4) << 3);
      const third = sums + (load<i32>(at, 8) << 3);
      const fourth = sums + (load<i32>(at, 12) << 3);
      addTo(first, multiplier * load<f64>(values));
      addTo(second, multiplier * load<f64>(values, 8));
      addTo(third, multiplier * load<f64>(values, 16));
      addTo(fourth, multiplier * load<f64>(values, 24));
    }
    for (; at < end; at += 4, values += 8) addTo(sums + (load<i32>(at) << 3), multiplier * load<f64>(values));
  }
  return total;
}

/**
 * Adds `Σ weights[i] x xᵀ` to the lower triangle of `gram`, whose rows are `stride` doubles apart. `x` is
 * row `i` followed by a 1 at position `size`.
 */
export function sparseGram(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  size: i32,
  weights: usize,
  gram: usize,
  stride: i32,
): void {
  const rowBytes = (stride as usize) << 3;
  const ones = gram + size * rowBytes;
  let start = indices;
  for (let i = 0; i < count; i++) {
    const end = rowEnd(offsets, i, indices);
    const weight = load<f64>(weights + (i << 3));
    const first = values + ((start - indices) << 1);
    for (let at = start; at < end && weight != 0; at += 4) {
      const weighted = weight * load<f64>(first + ((at - start) << 1));
      const row = gram + load<i32>(at) * rowBytes;
      addTo(ones + (load<i32>(at) << 3), weighted);
      for (let other = start, value = first; other <= at; other += 4, value += 8) {
        addTo(row + (load<i32>(other) << 3), weighted * load<f64>(value));
      }
    }
    addTo(ones + (size << 3), weight);
    start = end;
  }
}

/**
 * As `sparseGram`, but stored as in src/design/levels.ts, with `levels` columns from `first` on. The corner gets only its
 * lower triangle. `list` has room for 16 bytes for each variable.
 */
export function narrowGram(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  size: i32,
  weights: usize,
  gram: usize,
  first: i32,
  levels: i32,
  list: usize,
): void {
  const rowBytes = ((size + 2 - levels) as usize) << 3;
  let at = indices;
  for (let i = 0; i < count; i++) {
    const end = rowEnd(offsets, i, indices);
    const weight = load<f64>(weights + (i << 3));
    let level = -1;
    let levelValue: f64 = 0;
    let listEnd = list;
    for (; at < end; at += 4, values += 8) {
      const j = load<i32>(at);
      const value = load<f64>(values);
      if (((j - first) as u32) < (levels as u32)) {
        level = j;
        levelValue = value;
        continue;
      }
      store<f64>(listEnd, value);
      store<i32>(listEnd, (j < first ? j + 1 : j + 1 - levels) << 3, 8);
      listEnd += 16;
      if (weight != 0) inline.always(addListed(gram + j * rowBytes, weight * value, list, listEnd));
    }
    if (weight == 0) continue;
    store<f64>(listEnd, 1);
    store<i32>(listEnd, rowBytes - 8, 8);
    addListed(gram + size * rowBytes, weight, list, listEnd + 16);
    if (level < 0) continue;
    addListed(gram + level * rowBytes, weight * levelValue, list, listEnd + 16);
    addTo(gram + level * rowBytes, weight * levelValue * levelValue);
  }
}

/** Adds a multiple of some entries to `row`. Each is a double, and then its place in bytes. */
function addListed(row: usize, factor: f64, list: usize, end: usize): void {
  for (let at = list; at < end; at += 16) addTo(row + load<i32>(at, 8), factor * load<f64>(at));
}

/**
 * `records` holds four doubles per column: its pivot, then sums over its stored entries of the weight `w`,
 * of `w u` and of `w u²`, where `u` is the entry less the pivot. One record is one touch of the cache.
 */
export function sparseMoments(
  offsets: usize,
  indices: usize,
  values: usize,
  count: i32,
  weights: usize,
  records: usize,
): void {
  let at = indices;
  for (let i = 0; i < count; i++) {
    const end = rowEnd(offsets, i, indices);
    const weight = load<f64>(weights + (i << 3));
    for (; at < end; at += 4, values += 8) {
      const record = records + (load<i32>(at) << 5);
      const gap = load<f64>(values) - load<f64>(record);
      addTo(record + 8, weight);
      addTo(record + 16, weight * gap);
      addTo(record + 24, weight * gap * gap);
    }
  }
}
