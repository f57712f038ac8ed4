// Plain matrix products through the kernels of a design.
import type { VectorColumn } from '@kindling-ml/core';
import { Design, type GramPrecision } from './design.ts';

/** Rows that are neither centred nor scaled. The intercept's column is all zeros. */
export function designOfRows(rows: VectorColumn): Design {
  const [centres, scales] = [new Float64Array(rows.size), new Float64Array(rows.size).fill(1)];
  return new Design(rows, { centres, scales, intercept: false }, { curvatures: 1 });
}

/** {@link designOfRows} for a matrix that is stored row by row. */
export function plainDesign(values: Float64Array, width: number): Design {
  return designOfRows({ type: 'vector', layout: 'dense', size: width, values });
}

/** The Gram matrix of a design's rows, under these weights or under none. */
export function gramOf(
  design: Design,
  width: number,
  weights?: Float64Array,
  gram: GramPrecision = 'double',
): Float64Array {
  const request = { coefficients: new Float64Array(width + 1), gradient: false, gram };
  return design.pass(request, ({ start, count, curvatures: [curvatures] }) => {
    if (weights) curvatures.set(weights.subarray(start, start + count));
    else curvatures.fill(1);
  }).gram;
}
