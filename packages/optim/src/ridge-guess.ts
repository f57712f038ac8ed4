/**
 * An estimate of a Hessian as `diag(l2) + curvature · I`: a known penalty on a loss of standardised features.
 * L-BFGS starts from this curvature, and then learns it from each step.
 */
export interface RidgeGuess {
  readonly l2: Float64Array;
  readonly curvature: number;
}

/**
 * A step leans towards the directions in which the loss curves most, and most directions are flatter. This share
 * took the fewest steps across weak and strong penalties, and results change little from a tenth to a half.
 */
const TYPICAL_SHARE = 0.3;
/** Below this share of the whole curvature, the loss's part is lost in rounding. */
const LEAST_SHARE = 1e-8;

/** The loss's curvature from a step `s` and its change of gradient `y`, given `s·y`, `s·(l2 s)` and `s·s`. */
export function curvatureAlong(whole: number, penalty: number, squares: number): number | undefined {
  const curvature = (TYPICAL_SHARE * (whole - penalty)) / squares;
  return whole - penalty > LEAST_SHARE * whole && Number.isFinite(curvature + 1 / curvature)
    ? curvature
    : undefined;
}
