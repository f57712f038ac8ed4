import type { Scaling } from '@kindling-ml/optim/design';

/** `Σ l1[j] |x[j]| + ½ Σ l2[j] x[j]²`, over the scaled coefficients of every margin. */
export interface Penalty {
  readonly l1?: Float64Array;
  readonly l2: Float64Array;
}

export interface PenaltyTerms {
  readonly l1: number;
  readonly l2: number;
  /** With standardization: the features' standard deviations, by which the penalty sees their coefficients. */
  readonly deviations?: Float64Array;
}

/** The elastic net in the coordinates of the fit. Intercepts are not penalised. */
export function penaltyOf({ scales }: Scaling, terms: PenaltyTerms, margins: number = 1): Penalty {
  const width = scales.length + 1;
  const units = new Float64Array(margins * width);
  for (let j = 0; j < scales.length; j++) units[j] = scales[j] * (terms.deviations?.[j] ?? 1);
  for (let k = 1; k < margins; k++) units.copyWithin(k * width, 0, width);
  const l1 = terms.l1 > 0 ? units.map((unit) => terms.l1 * unit) : undefined;
  for (let j = 0; j < units.length; j++) units[j] *= terms.l2 * units[j];
  return { l1, l2: units };
}

/** How far a typical row's dual can move its own margin. Infinity if a fitted feature has no penalty. */
export function selfEffectUnder(l2: Float64Array, { scales }: Scaling, numRows: number): number {
  let selfEffect = 0;
  for (let j = 0; j < scales.length; j++) if (scales[j] > 0) selfEffect += 1 / (l2[j] * numRows);
  return selfEffect;
}

/** For each fitted feature, the unit in which its coefficient's penalty is half its square; 0 for the others. */
export function ridgeUnits(l2: Float64Array, { scales }: Scaling): Float64Array {
  return scales.map((scale, j) => (scale > 0 ? 1 / Math.sqrt(l2[j]) : 0));
}

/** Divides by an estimate of the Hessian's diagonal, for a loss of about this `curvature` per row. */
export function diagonalPreconditioner(
  l2: Float64Array,
  curvature: number,
): (vector: Float64Array) => Float64Array {
  const inverse = new Float64Array(l2.length);
  for (let j = 0; j < l2.length; j++) inverse[j] = 1 / (curvature + l2[j]);
  return (vector) => multiplyEach(vector, inverse);
}

function multiplyEach(vector: Float64Array, factors: Float64Array): Float64Array {
  for (let j = 0; j < factors.length; j++) vector[j] *= factors[j];
  return vector;
}
