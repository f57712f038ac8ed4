/** Where a row's SHAP values go among its `size` entries, and how they follow from the sums over its trees. */
export interface ShapRows {
  readonly size: number;
  /** Each raw score has an equal run of the entries, which ends with its mean. */
  readonly numRaw: number;
  /** For each feature that some tree uses, its place in a run. */
  readonly places: Int32Array;
  readonly means: Float64Array;
  readonly divisor: number;
}

/** Writes one row. Its sums are `stride` apart from `found[first]` on, by score and then by feature. */
export function writeShapRow(
  { size, numRaw, places, means, divisor }: ShapRows,
  values: Float64Array,
  row: number,
  found: Float64Array,
  first: number,
  stride: number,
): void {
  const run = size / numRaw;
  for (let k = 0, start = row * size; k < numRaw; k++, start += run) {
    const score = k % means.length;
    // Boosting for two classes has the one score F, and the raw prediction [−F, F]. Adding 0 clears -0.
    const signed = k === 0 && means.length < numRaw ? -divisor : divisor;
    for (
      let slot = 0, at = first + score * places.length * stride;
      slot < places.length;
      slot++, at += stride
    )
      values[start + places[slot]] = found[at] / signed + 0;
    values[start + run - 1] = means[score] / signed + 0;
  }
}
