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
 * Adds `count` trees to the scores. For each, and for more up to a multiple of eight, `trees` has the addresses of
 * its root and of its first score. `outputs` has `width` doubles for each node, counted from `nodes`. Eight walks
 * go side by side, because each waits on its own loads.
 */
export function addTrees(
  trees: usize,
  count: i32,
  depth: i32,
  nodes: usize,
  outputs: usize,
  width: u32,
  leaves: usize,
): void {
  for (; count > 0; count -= 8, trees += 64) {
    let a = load<usize>(trees, 0);
    let b = load<usize>(trees, 8);
    let c = load<usize>(trees, 16);
    let d = load<usize>(trees, 24);
    let e = load<usize>(trees, 32);
    let f = load<usize>(trees, 40);
    let g = load<usize>(trees, 48);
    let h = load<usize>(trees, 56);
    for (let level = depth; level > 0; level--) {
      a = inline.always(step(a));
      b = inline.always(step(b));
      c = inline.always(step(c));
      d = inline.always(step(d));
      e = inline.always(step(e));
      f = inline.always(step(f));
      g = inline.always(step(g));
      h = inline.always(step(h));
    }
    v128.store(leaves, i32x4(i32(a), i32(b), i32(c), i32(d)));
    v128.store(leaves, i32x4(i32(e), i32(f), i32(g), i32(h)), 16);
    for (let i = 0, end = min(count, 8); i < end; i++) {
      const from = outputs + ((load<usize>(leaves + (i << 2)) - nodes) >> 1) * width;
      const to = load<usize>(trees + (i << 3), 4);
      store<f64>(to, load<f64>(to) + load<f64>(from));
      for (let at: usize = 8; at < width << 3; at += 8)
        store<f64>(to + at, load<f64>(to + at) + load<f64>(from + at));
    }
  }
}
