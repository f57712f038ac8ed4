import { deviationsOf, type Moments } from './moments.ts';

/**
 * The coordinates in which a linear predictor is fitted. A row `x` stands for `(x − centres) · scales`,
 * followed by one more entry: 1 with an intercept, and 0 without. So a vector of coefficients has one entry
 * per feature and then the intercept, and one whose column is all zero has no gradient and no curvature.
 */
export interface Scaling {
  readonly centres: Float64Array;
  readonly scales: Float64Array;
  readonly intercept: boolean;
}

/**
 * The scaling that gives every feature a mean square of 1. With an intercept the features are centred, and a
 * constant one has the scale 0. Without, only a feature that is always zero has.
 */
export function scalingOf(moments: Moments, intercept: boolean): Scaling {
  const { means } = moments;
  const scales = deviationsOf(moments, 'population');
  for (let j = 0; j < scales.length; j++) {
    const spread = intercept ? scales[j] : Math.hypot(scales[j], means[j]);
    scales[j] = spread > 0 ? 1 / spread : 0;
  }
  return { centres: intercept ? means : new Float64Array(means.length), scales, intercept };
}

/** A centre of up to this many deviations is folded into the intercept, which costs at most two digits. */
const LARGEST_FOLDED_CENTRE = 16;

export function isFarCentre({ centres, scales }: Scaling, feature: number): boolean {
  return Math.abs(centres[feature] * scales[feature]) > LARGEST_FOLDED_CENTRE;
}

/** Scaled coefficients, the intercept last, on the data's own scale. */
export function unscale(
  scaling: Scaling,
  scaled: Float64Array,
): { coefficients: Float64Array; intercept: number } {
  const { centres, scales } = scaling;
  const coefficients = new Float64Array(scales.length);
  let intercept = scaling.intercept ? scaled[scales.length] : 0;
  for (let j = 0; j < scales.length; j++) {
    // Adding 0 turns −0 into 0.
    coefficients[j] = scaled[j] * scales[j] + 0;
    intercept -= coefficients[j] * centres[j];
  }
  return { coefficients, intercept };
}
