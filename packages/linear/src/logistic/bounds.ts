import { scalingOf, type Moments, type Scaling } from '@kindling-ml/optim/design';
import type { LogisticSettings } from './params.ts';

/** For each margin in turn: a bound per feature, then the intercept's. */
export interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const SIDES = ['lower', 'upper'] as const;

/** The bounds on the data's scale, if any are set. */
export function boundsOf(
  params: LogisticSettings,
  margins: number,
  numFeatures: number,
  refuse: (fault: string) => never,
): Bounds | undefined {
  if (!SIDES.some((side) => params[`${side}BoundsOnCoefficients`] ?? params[`${side}BoundsOnIntercepts`]))
    return undefined;
  const width = numFeatures + 1;
  const [lower, upper] = SIDES.map((side) => {
    const coefficients = params[`${side}BoundsOnCoefficients`];
    const intercepts = params[`${side}BoundsOnIntercepts`];
    if (coefficients && (coefficients.length !== margins || coefficients[0].length !== numFeatures)) {
      refuse(
        `${side}BoundsOnCoefficients is ${coefficients.length} by ${coefficients[0]?.length ?? 0}, but the coefficients are ${margins} by ${numFeatures}. Give one bound for each.`,
      );
    }
    if (intercepts && !params.fitIntercept)
      refuse(`${side}BoundsOnIntercepts needs fitIntercept to be true.`);
    if (intercepts && intercepts.length !== margins) {
      refuse(
        `${side}BoundsOnIntercepts has ${intercepts.length} values, and must have ${margins}: one for each intercept.`,
      );
    }
    const bounds = new Float64Array(margins * width).fill(side === 'lower' ? -Infinity : Infinity);
    coefficients?.forEach((row, k) => bounds.set(row, k * width));
    intercepts?.forEach((bound, k) => (bounds[k * width + numFeatures] = bound));
    return bounds;
  });
  const crossed = lower.findIndex((bound, at) => bound > upper[at]);
  if (crossed >= 0) {
    const [k, j] = [Math.floor(crossed / width), crossed % width];
    const name = j === numFeatures ? `BoundsOnIntercepts[${k}]` : `BoundsOnCoefficients[${k}][${j}]`;
    refuse(`lower${name} is ${lower[crossed]}, which is above upper${name}, ${upper[crossed]}.`);
  }
  return lower.some(Number.isFinite) || upper.some(Number.isFinite) ? { lower, upper } : undefined;
}

export function boundsIntercepts({ lower, upper }: Bounds, numFeatures: number): boolean {
  const isBounded = (bound: number, at: number): boolean =>
    at % (numFeatures + 1) === numFeatures && Number.isFinite(bound);
  return lower.some(isBounded) || upper.some(isBounded);
}

export function clamp(value: number, { lower, upper }: Bounds, at: number): number {
  return Math.min(Math.max(value, lower[at]), upper[at]);
}

/** A scaling under which the bounds are still a box, and that box. */
export function scaleBounds(
  bounds: Bounds,
  moments: Moments,
  fitIntercept: boolean,
): Bounds & { scaling: Scaling } {
  const numFeatures = moments.means.length;
  // Centring would mix the coefficients into the intercept.
  const natural = scalingOf(moments, fitIntercept && !boundsIntercepts(bounds, numFeatures));
  const scaleAt = (at: number): number => natural.scales[at % (numFeatures + 1)] ?? 1;
  // The coefficient of a feature that does nothing is held as near to 0 as its bounds allow.
  const scaled = (bound: number, at: number): number =>
    scaleAt(at) === 0 ? clamp(0, bounds, at) : bound / scaleAt(at);
  return {
    scaling: {
      centres: natural.centres,
      scales: natural.scales.map((scale) => scale || 1),
      intercept: fitIntercept,
    },
    lower: bounds.lower.map(scaled),
    upper: bounds.upper.map(scaled),
  };
}
