// WebAssembly has no prefetch. But a loop that only reads one byte of each scattered row keeps far more of them on
// their way from memory than one that also works on them, and the work then finds them in cache.
import { bytes, rowBytes } from './fit';

const LINE_BYTES: usize = 64;
/** Where the bytes end up, so that their loads are not optimised away. */
const SINK = memory.data(4, 4);

/** Brings into cache the byte at `first + row × stride`, for each of the `count` rows at `order`. */
export function warmRows(order: usize, count: i32, first: usize, stride: usize): void {
  let seen: u32 = 0;
  // The last group may read past the node, where there are other row numbers or zeros.
  for (const end = order + (count << 2); order < end; order += 16) {
    seen |= u32(load<u8>(first + load<usize>(order) * stride));
    seen |= u32(load<u8>(first + load<usize>(order, 4) * stride));
    seen |= u32(load<u8>(first + load<usize>(order, 8) * stride));
    seen |= u32(load<u8>(first + load<usize>(order, 12) * stride));
  }
  store<u32>(SINK, seen);
}

/** Brings into cache the bytes `first` to `last` of the bins of ascending rows. */
export function warmColumns(order: usize, count: i32, first: usize, last: usize): void {
  if (count == 0) return;
  const span = (load<usize>(order + ((count - 1) << 2)) - load<usize>(order)) * rowBytes;
  // The processor reads ahead by itself where no line is skipped.
  if (span < LINE_BYTES * count) return;
  for (let at = first; at <= last; at += LINE_BYTES) warmRows(order, count, bytes + at, rowBytes);
  const straddlesLines = rowBytes > LINE_BYTES || (rowBytes & (rowBytes - 1)) != 0;
  if (straddlesLines) warmRows(order, count, bytes + last, rowBytes);
}
