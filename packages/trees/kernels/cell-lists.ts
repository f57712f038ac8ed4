// Turns a block of sparse rows into lists of cells. Row `i` has the entries from `offsets[i]` to `offsets[i + 1]`, and
// the first row's are at the front of `indices` and `values`. `spans` has a `Span` for each feature.

@unmanaged
class Span {
  firstCell: u32;
  cellCount: u32;
  zeroCell: u32;
  /** The greatest cell that a row lists before one of this feature's, plus 1. */
  rival: u32;
}

function spanOf(spans: usize, index: usize): Span {
  return changetype<Span>(spans + load<usize>(index) * offsetof<Span>());
}

/** Makes `count` dense rows of `size` values sparse, in place. */
export function dropZeros(values: usize, count: i32, size: u32, indices: usize, offsets: usize): void {
  let kept: usize = 0;
  store<i32>(offsets, 0);
  for (let at = values; count > 0; count--, offsets += 4) {
    for (let feature: u32 = 0; feature < size; feature++, at += 8) {
      const value = load<f64>(at);
      store<f64>(values + (kept << 3), value);
      store<u32>(indices + (kept << 2), feature);
      kept += usize(value != 0);
    }
    store<usize>(offsets, kept, 4);
  }
}

/** One step of a search among the `left` cells from `cell` on. With one left, it stays. */
function halve(cell: u32, left: u32, value: usize, edges: usize): u32 {
  const half = left >> 1;
  return cell + (half & (u32(load<f64>(value) <= load<f64>(edges - 8 + ((cell + half) << 3))) - 1));
}

/**
 * Writes the cell of each of `count` entries. `edges` has the greatest value in each cell, and NaN takes the last.
 * Three searches overlap their waits, so up to two more indices are read, which must be valid.
 */
export function findCells(
  indices: usize,
  values: usize,
  count: i32,
  spans: usize,
  edges: usize,
  cells: usize,
): void {
  for (const end = cells + (count << 2); cells < end; cells += 12, indices += 12, values += 24) {
    const first = inline.always(spanOf(spans, indices));
    const second = inline.always(spanOf(spans, indices + 4));
    const third = inline.always(spanOf(spans, indices + 8));
    let a = first.firstCell, b = second.firstCell, c = third.firstCell; // prettier-ignore
    let leftA = first.cellCount, leftB = second.cellCount, leftC = third.cellCount; // prettier-ignore
    for (; (leftA | leftB | leftC) > 1; leftA -= leftA >> 1, leftB -= leftB >> 1, leftC -= leftC >> 1) {
      a = inline.always(halve(a, leftA, values, edges));
      b = inline.always(halve(b, leftB, values + 8, edges));
      c = inline.always(halve(c, leftC, values + 16, edges));
    }
    store<u32>(cells, a);
    store<u32>(cells, b, 4);
    store<u32>(cells, c, 8);
  }
}

/**
 * Drops the cells of 0 from `count` rows, in place, and notes each feature's rival. Writes to `ends` where each
 * row's cells end, counting from `earlier`.
 */
export function keepCells(
  offsets: usize,
  count: i32,
  indices: usize,
  spans: usize,
  cells: usize,
  ends: usize,
  earlier: u32,
): void {
  const base = indices - (load<usize>(offsets) << 2);
  for (let from = cells, to = cells; count > 0; count--, offsets += 4, ends += 4) {
    let before: u32 = 0;
    for (const end = base + (load<usize>(offsets, 4) << 2); indices < end; indices += 4, from += 4) {
      const span = inline.always(spanOf(spans, indices));
      const cell = load<u32>(from);
      if (cell == span.zeroCell) continue;
      if (before > span.rival) span.rival = before;
      before = cell + 1;
      store<u32>(to, cell);
      to += 4;
    }
    store<u32>(ends, earlier + u32((to - cells) >> 2));
  }
}
