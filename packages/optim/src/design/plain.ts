// Plain matrix products through the kernels of a design.
import { Design, type GramPrecision } from './design.ts';

/** A matrix stored row by row, neither centred nor scaled. The intercept's column is all zeros. */
export function plainDesign(values: Float64Array, width: number): Design {
  return new Design(
    { type: 'vector', layout: 'dense', size: width, values },
    { centres: new Float64Array(width), scales: new Float64Array(width).fill(1), intercept: false },
    { curvatures: 1 },
  );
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
