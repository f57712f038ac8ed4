// Work on the rows of a grown tree's `count` leaves, whose runs of `order` are at `leafRuns`. `amounts` has doubles
// for each leaf.
import { markRows } from './divide';
import { numRows, order, spare } from './fit';
import { leafRuns } from './flatten';
import { doubleAt, intAt } from './lists';

/** Writes each row's run to `spare`. The scores, which are far larger than these marks, can then be read in order. */
function markRuns<Mark>(count: i32): void {
  for (let run = 0; run < 2 * count; run++) {
    const start = intAt(leafRuns, 2 * run);
    markRows<Mark>(order + (start << 2), intAt(leafRuns, 2 * run + 1) - start, spare, run);
  }
}

function addByMarks<Mark>(count: i32, amounts: usize, scores: usize): void {
  markRuns<Mark>(count);
  for (let at = spare, end = at + numRows * sizeof<Mark>(); at < end; at += sizeof<Mark>(), scores += 8)
    store<f64>(scores, load<f64>(scores) + doubleAt(amounts, i32(load<Mark>(at)) >> 1));
}

/** Adds each leaf's amount to the double at `scores` of each of its rows. */
export function addToScores(count: i32, amounts: usize, scores: usize): void {
  if (2 * count <= 256) addByMarks<u8>(count, amounts, scores);
  else addByMarks<u32>(count, amounts, scores);
}

/** Each row has two runs of `width` doubles at `votes`. Adds its leaf's amounts to the first if it is a passenger. */
export function addVotes(count: i32, amounts: usize, votes: usize, width: i32): void {
  const runBytes: usize = width << 3;
  markRuns<u32>(count);
  let mark = load<usize>(spare);
  let second = load<usize>(spare, 4);
  for (let at = spare, end = at + (numRows << 2); at < end; at += 4, votes += 2 * runBytes) {
    const from = amounts + (mark >> 1) * runBytes;
    const to = votes + (~mark & 1) * runBytes;
    // Read ahead, since a load may have to wait for the addresses of earlier stores.
    mark = second;
    second = load<usize>(at, 8);
    if (width == 2) v128.store(to, f64x2.add(v128.load(to), v128.load(from)));
    else
      for (let k: usize = 0; k < runBytes; k += 8)
        store<f64>(to + k, load<f64>(to + k) + load<f64>(from + k));
  }
}
