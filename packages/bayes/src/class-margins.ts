import { linearMargins, type DenseColumn, type VectorColumn } from '@kindling-ml/core';

/** Below this many rows or features, setting up a kernel costs more than it saves. */
const LEAST_KERNEL_ROWS = 16;
const LEAST_KERNEL_VALUES = 1 << 15;

/**
 * Writes `intercept + row · coefficients` for every row and class, where `coefficients` has one row for each
 * class. Returns true if it saw on the way that no feature is negative.
 */
export type Margins<Features> = (
  features: Features,
  coefficients: Float64Array,
  intercepts: Float64Array,
  margins: Float64Array,
) => boolean;

let denseMargins: Margins<DenseColumn> | undefined;

/** Gives large dense batches to a faster routine with the same results. A bundle that only scores goes without. */
export function useDenseMargins(routine: Margins<DenseColumn>): void {
  denseMargins = routine;
}

export const classMargins: Margins<VectorColumn> = (features, coefficients, intercepts, margins) => {
  const { size, values } = features;
  const isLarge = values.length >= Math.max(LEAST_KERNEL_VALUES, LEAST_KERNEL_ROWS * size);
  if (denseMargins && isLarge && features.layout === 'dense')
    return denseMargins(features, coefficients, intercepts, margins);
  intercepts.forEach((intercept, k) =>
    linearMargins(
      features,
      coefficients.subarray(k * size, (k + 1) * size),
      intercept,
      margins,
      k,
      intercepts.length,
    ),
  );
  return false;
};
