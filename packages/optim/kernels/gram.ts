// The weighted Gram matrix of dense rows, in two steps.
//
// Packing standardises the rows, appends a 1, multiplies by the root of the weight, and lays them out in
// panels. A panel is 32 bytes wide (4 doubles or 8 singles), and holds those columns of up to PANEL_ROWS rows.
// The product of two panels then reads both in order, and keeps a tile of the result in eight registers.
//
// `gram` holds doubles, with rows `stride` apart, and gets its lower triangle and a little more. `stride` is
// a multiple of 8 above `size`; `centres` and `scales` are that long, and zero from `size` on.

const PANEL_ROWS = 128;
/** One cache line more than the rows need, so that the panels do not share cache sets. */
const PANEL_BYTES: usize = 32 * PANEL_ROWS + 64;

function standardised(row: usize, centres: usize, scales: usize, root: v128): v128 {
  return f64x2.mul(f64x2.mul(f64x2.sub(v128.load(row), v128.load(centres)), v128.load(scales)), root);
}

/** Four columns of a row, as singles. */
function narrowed(row: usize, centres: usize, scales: usize, root: v128): v128 {
  const low = f32x4.demote_f64x2_zero(inline.always(standardised(row, centres, scales, root)));
  const high = f32x4.demote_f64x2_zero(
    inline.always(standardised(row + 16, centres + 16, scales + 16, root)),
  );
  return v128.shuffle<f64>(low, high, 0, 2);
}

function packRow<T>(row: usize, size: i32, root: f64, centres: usize, scales: usize, slot: usize): void {
  const roots = f64x2.splat(root);
  const columns = (32 / sizeof<T>()) as i32;
  for (let j = 0; j <= size; j += columns, slot += PANEL_BYTES) {
    const at = (j as usize) << 3;
    if (sizeof<T>() == 8) {
      v128.store(slot, inline.always(standardised(row + at, centres + at, scales + at, roots)));
      v128.store(
        slot,
        inline.always(standardised(row + at + 16, centres + at + 16, scales + at + 16, roots)),
        16,
      );
    } else {
      v128.store(slot, inline.always(narrowed(row + at, centres + at, scales + at, roots)));
      v128.store(
        slot,
        inline.always(narrowed(row + at + 32, centres + at + 32, scales + at + 32, roots)),
        16,
      );
    }
  }
  store<T>(slot - PANEL_BYTES + (size % columns) * sizeof<T>(), root as T);
}

function addTo(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}

/** Adds four singles to the four doubles at `sums`. */
export function spill(sums: usize, four: v128): void {
  addTo(sums, f64x2.promote_low_f32x4(four));
  addTo(sums + 16, f64x2.promote_low_f32x4(v128.shuffle<f64>(four, four, 1, 1)));
}

/** Adds one row of a tile to `gram`. Singles are widened here, so they are only ever summed over one panel. */
function flush<T>(gram: usize, low: v128, high: v128): void {
  if (sizeof<T>() == 8) {
    addTo(gram, low);
    addTo(gram + 16, high);
  } else {
    inline.always(spill(gram, low));
    inline.always(spill(gram + 32, high));
  }
}

/** Adds the products of four columns, starting at `left`, with the whole panel at `right`. */
function addTile<T>(left: usize, right: usize, count: i32, gram: usize, rowBytes: usize): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  const end = right + (count << 5);
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load_splat<T>(left);
    a0 = v128.add<T>(a0, v128.mul<T>(factor, low));
    a1 = v128.add<T>(a1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, sizeof<T>());
    b0 = v128.add<T>(b0, v128.mul<T>(factor, low));
    b1 = v128.add<T>(b1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, 2 * sizeof<T>());
    c0 = v128.add<T>(c0, v128.mul<T>(factor, low));
    c1 = v128.add<T>(c1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, 3 * sizeof<T>());
    d0 = v128.add<T>(d0, v128.mul<T>(factor, low));
    d1 = v128.add<T>(d1, v128.mul<T>(factor, high));
    left += 32;
    right += 32;
  } while (right != end);
  inline.always(flush<T>(gram, a0, a1));
  inline.always(flush<T>(gram + rowBytes, b0, b1));
  inline.always(flush<T>(gram + 2 * rowBytes, c0, c1));
  inline.always(flush<T>(gram + 3 * rowBytes, d0, d1));
}

function addPanels<T>(panels: usize, count: i32, size: i32, gram: usize, stride: i32): void {
  const columns = (32 / sizeof<T>()) as i32;
  const rowBytes = (stride as usize) << 3;
  for (let i = 0; i <= size; i += 4) {
    const left = panels + (i / columns) * PANEL_BYTES + (i % columns) * sizeof<T>();
    for (let j = 0, right = panels; j <= i; j += columns, right += PANEL_BYTES) {
      addTile<T>(left, right, count, gram + i * rowBytes + (j << 3), rowBytes);
    }
  }
}

function addGram<T>(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  centres: usize,
  scales: usize,
  panels: usize,
  gram: usize,
  stride: i32,
): void {
  let packed = 0;
  for (let i = 0; i < count; i++, rows += size << 3) {
    const weight = load<f64>(weights + (i << 3));
    if (weight != 0) packRow<T>(rows, size, sqrt<f64>(weight), centres, scales, panels + (packed++ << 5));
    if (packed == PANEL_ROWS || (packed > 0 && i == count - 1)) {
      addPanels<T>(panels, packed, size, gram, stride);
      packed = 0;
    }
  }
}

export function doubleGram(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  centres: usize,
  scales: usize,
  panels: usize,
  gram: usize,
  stride: i32,
): void {
  addGram<f64>(rows, count, size, weights, centres, scales, panels, gram, stride);
}

export function singleGram(
  rows: usize,
  count: i32,
  size: i32,
  weights: usize,
  centres: usize,
  scales: usize,
  panels: usize,
  gram: usize,
  stride: i32,
): void {
  addGram<f32>(rows, count, size, weights, centres, scales, panels, gram, stride);
}
