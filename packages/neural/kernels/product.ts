// C = A · B in single precision. A is `rows` by `depth` and B is `depth` by `columns`; each is given by its address
// and its steps in bytes, so a transpose is a swap of two steps. C is stored by rows.
// Work is done in tiles, so A and C need room for `rows`, and C for `columns`, rounded up to a multiple of 4.
// C's extra columns become 0. `panel` is scratch for 8 · `depth` floats.

/** Copies up to 8 columns of B side by side, so that the tiles read them in order and from the first cache. */
function packPanel(panel: usize, b: usize, down: usize, across: usize, columns: i32, depth: i32): void {
  for (let k = 0; k < depth; k++, panel += 32, b += down) {
    if (columns >= 8 && across == 4) {
      v128.store(panel, v128.load(b));
      v128.store(panel, v128.load(b, 16), 16);
    } else {
      for (let j = 0; j < 8; j++) store<f32>(panel + (j << 2), j < columns ? load<f32>(b + j * across) : 0);
    }
  }
}

/** 4 rows by 8 columns: eight sums, two columns of B and one entry of A fit in the 16 vector registers. */
function wideTile(
  c: usize,
  cDown: usize,
  a: usize,
  down: usize,
  across: usize,
  panel: usize,
  end: usize,
): void {
  let left0 = f32x4.splat(0);
  let left1 = left0;
  let left2 = left0;
  let left3 = left0;
  let right0 = left0;
  let right1 = left0;
  let right2 = left0;
  let right3 = left0;
  const down2 = down * 2;
  const down3 = down * 3;
  do {
    const left = v128.load(panel);
    const right = v128.load(panel, 16);
    let entry = v128.load32_splat(a);
    left0 = f32x4.add(left0, f32x4.mul(entry, left));
    right0 = f32x4.add(right0, f32x4.mul(entry, right));
    entry = v128.load32_splat(a + down);
    left1 = f32x4.add(left1, f32x4.mul(entry, left));
    right1 = f32x4.add(right1, f32x4.mul(entry, right));
    entry = v128.load32_splat(a + down2);
    left2 = f32x4.add(left2, f32x4.mul(entry, left));
    right2 = f32x4.add(right2, f32x4.mul(entry, right));
    entry = v128.load32_splat(a + down3);
    left3 = f32x4.add(left3, f32x4.mul(entry, left));
    right3 = f32x4.add(right3, f32x4.mul(entry, right));
    a += across;
    panel += 32;
  } while (panel < end);
  v128.store(c, left0);
  v128.store(c, right0, 16);
  v128.store(c + cDown, left1);
  v128.store(c + cDown, right1, 16);
  v128.store(c + cDown * 2, left2);
  v128.store(c + cDown * 2, right2, 16);
  v128.store(c + cDown * 3, left3);
  v128.store(c + cDown * 3, right3, 16);
}

/** 4 rows by 4 columns, for the last few columns and for narrow output layers. */
function narrowTile(
  c: usize,
  cDown: usize,
  a: usize,
  down: usize,
  across: usize,
  panel: usize,
  end: usize,
): void {
  let sum0 = f32x4.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (; panel < end; panel += 32, a += across) {
    const columns = v128.load(panel);
    sum0 = f32x4.add(sum0, f32x4.mul(v128.load32_splat(a), columns));
    sum1 = f32x4.add(sum1, f32x4.mul(v128.load32_splat(a + down), columns));
    sum2 = f32x4.add(sum2, f32x4.mul(v128.load32_splat(a + down * 2), columns));
    sum3 = f32x4.add(sum3, f32x4.mul(v128.load32_splat(a + down * 3), columns));
  }
  v128.store(c, sum0);
  v128.store(c + cDown, sum1);
  v128.store(c + cDown * 2, sum2);
  v128.store(c + cDown * 3, sum3);
}

export function multiply(
  c: usize,
  cDown: usize,
  a: usize,
  aDown: usize,
  aAcross: usize,
  b: usize,
  bDown: usize,
  bAcross: usize,
  rows: i32,
  columns: i32,
  depth: i32,
  panel: usize,
): void {
  const end = panel + (depth << 5);
  for (let j = 0; j < columns; j += 8) {
    packPanel(panel, b + j * bAcross, bDown, bAcross, columns - j, depth);
    for (let i = 0; i < rows; i += 4) {
      const tile = c + i * cDown + (j << 2);
      if (columns - j > 4) wideTile(tile, cDown, a + i * aDown, aDown, aAcross, panel, end);
      else narrowTile(tile, cDown, a + i * aDown, aDown, aAcross, panel, end);
    }
  }
}
