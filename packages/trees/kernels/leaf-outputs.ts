/** Adds the `width` doubles at `from` to those at `scores`. */
export function addOutputs(scores: usize, from: usize, width: usize): void {
  const pairBytes = (width >> 1) << 4;
  if (width == 2) v128.store(scores, f64x2.add(v128.load(scores), v128.load(from)));
  for (let at: usize = 0; width > 2 && at < pairBytes; at += 16)
    v128.store(scores + at, f64x2.add(v128.load(scores + at), v128.load(from + at)));
  if (width & 1) store<f64>(scores + pairBytes, load<f64>(scores + pairBytes) + load<f64>(from + pairBytes));
}
