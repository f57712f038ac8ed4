/** V8 compiles a function that is called often sooner, and better, than one long loop. */
const BLOCK = 512;

/** 0 if the values are finite, and otherwise NaN. Four sums, so that no addition waits for the last. */
function zeroIfFinite(values: Float64Array, at: number, end: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (; at + 3 < end; at += 4) {
    a += values[at] * 0;
    b += values[at + 1] * 0;
    c += values[at + 2] * 0;
    d += values[at + 3] * 0;
  }
  for (; at < end; at++) a += values[at] * 0;
  return a + b + c + d;
}

/** Whether no value is NaN or infinite. */
export function areFinite(values: Float64Array): boolean {
  for (let at = 0; at < values.length; at += BLOCK)
    if (zeroIfFinite(values, at, Math.min(at + BLOCK, values.length)) !== 0) return false;
  return true;
}
