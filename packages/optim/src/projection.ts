import { addInto } from '@kindling-ml/core';
import { Cholesky } from './cholesky.ts';
import { gramOf, plainDesign } from './design/plain.ts';
import { dot } from './problem.ts';

/** A correction below this share of the vector's length is the last. */
const SETTLED = 1e-13;
const MOST_CORRECTIONS = 8;

/** By the basis's Gram matrix, corrected against the basis itself. Undefined if that is too ill-conditioned. */
function byNormalEquations(
  vector: Float64Array,
  basis: Float64Array,
  width: number,
): Float64Array | undefined {
  const design = plainDesign(basis, width);
  const factors = new Cholesky(gramOf(design, width));
  // The design's unused intercept is always aliased.
  if (factors.rank < width) return undefined;
  const coefficients = new Float64Array(width + 1);
  const length = Math.sqrt(dot(vector, vector));
  const projection = new Float64Array(vector.length);
  for (let round = 0; round <= MOST_CORRECTIONS; round++) {
    let change = 0;
    const { gradient } = design.pass(
      { coefficients },
      ({ start, count, margins: [margins], multipliers }) => {
        for (let i = 0; i < count; i++) {
          change += (margins[i] - projection[start + i]) ** 2;
          multipliers[0][i] = vector[start + i] - (projection[start + i] = margins[i]);
        }
      },
    );
    if (round > 0 && Math.sqrt(change) <= SETTLED * length) return projection;
    addInto(coefficients, factors.solve(gradient));
  }
  return undefined;
}

async function byQr(vector: Float64Array, basis: Float64Array, width: number): Promise<Float64Array> {
  // Few fits come here, so the others do not pay for loading it.
  const { Matrix, QrDecomposition } = await import('ml-matrix');
  const columns = Matrix.from1DArray(vector.length, width, basis);
  const parts = new QrDecomposition(columns).solve(Matrix.columnVector(vector));
  return Float64Array.from(columns.mmul(parts).to1DArray());
}

/**
 * The nearest combination of the independent columns of `basis`, which is stored row by row. ml-matrix's QR is
 * many times slower than the kernels on a thousand columns, so it gets only what they cannot do.
 */
export async function project(vector: Float64Array, basis: Float64Array): Promise<Float64Array> {
  const width = basis.length / vector.length;
  return byNormalEquations(vector, basis, width) ?? byQr(vector, basis, width);
}
