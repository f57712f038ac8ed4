// Scores a block of 64 rows with trees that have no categorical split.
//
// A node is 16 bytes: its threshold, the address of its column, and the address of its left child, which the
// right one follows. A leaf is its own child, with an infinite threshold. A column holds one feature of the
// block's rows, as 64 doubles, and so does each score at `sums`.

const BLOCK_ROWS: usize = 64;

/**
 * Fills `count` columns from rows of `rowBytes`. For each, `sources` has two 32-bit numbers: the feature's byte
 * offset in a row, and 1 if a missing value goes right. NaN exceeds no threshold, so it then becomes infinite.
 */
export function fillColumns(columns: usize, count: i32, sources: usize, rows: usize, rowBytes: usize): void {
  for (; count > 0; count--, sources += 8) {
    const missing = f64x2.splat(load<i32>(sources, 4) ? Infinity : -Infinity);
    let from = rows + load<usize>(sources);
    for (let end = columns + BLOCK_ROWS * 8; columns < end; columns += 16, from += 2 * rowBytes) {
      const values = v128.load64_lane(from + rowBytes, v128.load64_zero(from), 1);
      v128.store(columns, v128.bitselect(values, missing, f64x2.eq(values, values)));
    }
  }
}

function step(node: usize, value: f64): usize {
  return load<usize>(node, 12) + (usize(load<f64>(node) < value) << 4);
}

function add(sums: usize, leaf: usize, outputs: usize, width: u32): void {
  const from = outputs + (leaf >> 1) * width;
  store<f64>(sums, load<f64>(sums) + load<f64>(from));
  for (let k: u32 = 1; k < width; k++) {
    sums += BLOCK_ROWS * 8;
    store<f64>(sums, load<f64>(sums) + load<f64>(from + (k << 3)));
  }
}

/** Eight walks go side by side, because each waits on its own loads. `leaves` gets 8 bytes a row. */
function descend(root: usize, depth: i32, leaves: usize): void {
  for (let row: usize = 0; row < BLOCK_ROWS * 8; row += 64) {
    let a = root;
    let b = root;
    let c = root;
    let d = root;
    let e = root;
    let f = root;
    let g = root;
    let h = root;
    for (let level = depth; level > 0; level--) {
      a = inline.always(step(a, load<f64>(load<usize>(a, 8) + row, 0)));
      b = inline.always(step(b, load<f64>(load<usize>(b, 8) + row, 8)));
      c = inline.always(step(c, load<f64>(load<usize>(c, 8) + row, 16)));
      d = inline.always(step(d, load<f64>(load<usize>(d, 8) + row, 24)));
      e = inline.always(step(e, load<f64>(load<usize>(e, 8) + row, 32)));
      f = inline.always(step(f, load<f64>(load<usize>(f, 8) + row, 40)));
      g = inline.always(step(g, load<f64>(load<usize>(g, 8) + row, 48)));
      h = inline.always(step(h, load<f64>(load<usize>(h, 8) + row, 56)));
    }
    store<usize>(leaves + row, a, 0);
    store<usize>(leaves + row, b, 8);
    store<usize>(leaves + row, c, 16);
    store<usize>(leaves + row, d, 24);
    store<usize>(leaves + row, e, 32);
    store<usize>(leaves + row, f, 40);
    store<usize>(leaves + row, g, 48);
    store<usize>(leaves + row, h, 56);
  }
}

/**
 * Adds `count` trees to `sums`. For each, `trees` has three 32-bit numbers: the address of its root, its depth,
 * and its first score. `outputs` has `width` doubles for each node, counted from `nodes`.
 */
export function addTrees(
  sums: usize,
  trees: usize,
  count: i32,
  nodes: usize,
  outputs: usize,
  width: u32,
  leaves: usize,
): void {
  for (; count > 0; count--, trees += 12) {
    descend(load<usize>(trees), load<i32>(trees, 4), leaves);
    const first = sums + load<usize>(trees, 8) * BLOCK_ROWS * 8;
    for (let row: usize = 0; row < BLOCK_ROWS; row++)
      inline.always(add(first + (row << 3), load<usize>(leaves + (row << 3)) - nodes, outputs, width));
  }
}

/**
 * As `addTrees`, but for the first row alone, with eight trees side by side.
 * `trees` must be padded to a multiple of eight, and `depth` is the greatest.
 */
export function addTreesToRow(
  sums: usize,
  trees: usize,
  count: i32,
  depth: i32,
  nodes: usize,
  outputs: usize,
  width: u32,
  leaves: usize,
): void {
  for (; count > 0; count -= 8, trees += 96) {
    let a = load<usize>(trees, 0);
    let b = load<usize>(trees, 12);
    let c = load<usize>(trees, 24);
    let d = load<usize>(trees, 36);
    let e = load<usize>(trees, 48);
    let f = load<usize>(trees, 60);
    let g = load<usize>(trees, 72);
    let h = load<usize>(trees, 84);
    for (let level = depth; level > 0; level--) {
      a = inline.always(step(a, load<f64>(load<usize>(a, 8))));
      b = inline.always(step(b, load<f64>(load<usize>(b, 8))));
      c = inline.always(step(c, load<f64>(load<usize>(c, 8))));
      d = inline.always(step(d, load<f64>(load<usize>(d, 8))));
      e = inline.always(step(e, load<f64>(load<usize>(e, 8))));
      f = inline.always(step(f, load<f64>(load<usize>(f, 8))));
      g = inline.always(step(g, load<f64>(load<usize>(g, 8))));
      h = inline.always(step(h, load<f64>(load<usize>(h, 8))));
    }
    v128.store(leaves, i32x4(i32(a), i32(b), i32(c), i32(d)));
    v128.store(leaves, i32x4(i32(e), i32(f), i32(g), i32(h)), 16);
    for (let i = 0, end = min(count, 8); i < end; i++) {
      const first = sums + load<usize>(trees + i * 12, 8) * BLOCK_ROWS * 8;
      inline.always(add(first, load<usize>(leaves + (i << 2)) - nodes, outputs, width));
    }
  }
}

/** As `fillColumns`, for one row. */
export function fillRow(columns: usize, count: i32, sources: usize, row: usize): void {
  for (; count > 0; count--, sources += 8, columns += BLOCK_ROWS * 8) {
    const value = load<f64>(row + load<usize>(sources));
    store<f64>(columns, value == value ? value : load<i32>(sources, 4) ? Infinity : -Infinity);
  }
}
