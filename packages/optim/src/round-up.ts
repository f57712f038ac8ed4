/** Kernels take their rows in whole vectors, so lengths are padded. */
export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}
