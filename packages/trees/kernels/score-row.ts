// Scores one row with trees that have no categorical split.
//
// A node is 16 bytes: its threshold, the address of its value, and the address of its left child, which the
// right one follows. A leaf is its own child, with an infinite threshold.

/**
 * Fills `count` values from a row. For each, `sources` has two 32-bit numbers: the feature's byte offset in the
 * row, and 1 if a missing value goes right. NaN exceeds no threshold, so it then becomes infinite.
 */
export function fillValues(values: usize, count: i32, sources: usize, row: usize): void {
  for (; count > 0; count--, sources += 8, values += 8) {
    const value = load<f64>(row + load<usize>(sources));
    store<f64>(values, value == value ? value : load<i32>(sources, 4) ? Infinity : -Infinity);
  }
}

function step(node: usize): usize {
  return load<usize>(node, 12) + (usize(load<f64>(node) < load<f64>(load<usize>(node, 8))) << 4);
}

/**
 * Walks from the addresses of `count` roots, a multiple of four, to those of the leaves. All the trees take each
 * step together, because a walk waits on its own loads.
 */
export function findLeaves(leaves: usize, roots: usize, count: i32, depth: i32): void {
  for (let from = roots; depth > 0; depth--, from = leaves) {
    for (let at: usize = 0, end = usize(count) << 2; at < end; at += 16) {
      const a = inline.always(step(load<usize>(from + at)));
      const b = inline.always(step(load<usize>(from + at, 4)));
      const c = inline.always(step(load<usize>(from + at, 8)));
      const d = inline.always(step(load<usize>(from + at, 12)));
      store<usize>(leaves + at, a);
      store<usize>(leaves + at, b, 4);
      store<usize>(leaves + at, c, 8);
      store<usize>(leaves + at, d, 12);
    }
  }
}

/** Adds to `sum` an output of every `turns`th leaf up to `end`. Each node has `width` at `outputs`, counted from `nodes`. */
export function addLeaves(
  sum: f64,
  leaves: usize,
  end: usize,
  turns: usize,
  nodes: usize,
  outputs: usize,
  width: usize,
): f64 {
  for (; leaves < end; leaves += turns << 2)
    sum += load<f64>(outputs + ((load<usize>(leaves) - nodes) >> 1) * width);
  return sum;
}
