import { VALUE_NOISE, dot, isFiniteAt, plusScaled, type Iterate } from './problem.ts';
import type { VectorSupply } from './vector-pool.ts';

const SUFFICIENT_DECREASE = 1e-4;
const CURVATURE = 0.9;
const MOST_TRIALS = 40;
/** A parabola ends twice as steep as it rises on average. At this many times, the rise is a wall, as under a log link. */
const LEAST_WALL_RATE = 3;

interface Trial {
  readonly step: number;
  readonly value: number;
  readonly slope: number;
}

/**
 * Armijo's test of a step whose first-order change is `predicted`. Where values differ only by rounding, the
 * slopes at its two ends decide instead (Hager and Zhang, 2005), so the point keeps gaining digits.
 */
function hasDecreased(from: Iterate, to: Iterate, predicted: number, endSlope: () => number): boolean {
  const change = to.value - from.value;
  if (Math.abs(change) > VALUE_NOISE * Math.abs(from.value)) return change <= SUFFICIENT_DECREASE * predicted;
  return endSlope() <= -CURVATURE * predicted;
}

/** The minimum of the cubic through two trials, kept away from both (Nocedal and Wright, equation 3.59). */
function interpolate(a: Trial, b: Trial): number {
  const width = b.step - a.step;
  const d1 = a.slope + b.slope - (3 * (b.value - a.value)) / width;
  const d2 = Math.sign(width) * Math.sqrt(d1 * d1 - a.slope * b.slope);
  const share = 1 - (b.slope + d2 - d1) / (b.slope - a.slope + 2 * d2);
  const fallback = Number.isFinite(b.value) ? 0.5 : 0.1;
  return a.step + width * (Number.isFinite(share) ? Math.min(Math.max(share, 0.05), 0.9) : fallback);
}

/**
 * A point along a descent direction that meets the strong Wolfe conditions, or failing that a lower one.
 * `startSlope` is the gradient at `from` times the direction.
 */
export async function wolfeSearch(
  evaluate: (point: Float64Array) => Promise<Iterate>,
  from: Iterate,
  direction: Float64Array,
  startSlope: number,
  vectors: VectorSupply,
): Promise<Iterate | undefined> {
  let low: Trial = { step: 0, value: from.value, slope: startSlope };
  let high: Trial | undefined;
  let best: Iterate | undefined;
  for (let count = 0, step = 1; count < MOST_TRIALS; count++) {
    const next = await evaluate(plusScaled(from.point, step, direction, vectors.take()));
    const trial = { step, value: next.value, slope: dot(next.gradient, direction) };
    const isWorse = trial.value - low.value > VALUE_NOISE * Math.abs(low.value);
    // The slope is finite only if the whole gradient is.
    const isFinite = Number.isFinite(trial.value + trial.slope);
    if (isWorse || !isFinite || !hasDecreased(from, next, step * startSlope, () => step * trial.slope)) {
      high = trial;
      vectors.give(next.point, next.gradient);
    } else {
      if (Math.abs(trial.slope) <= -CURVATURE * startSlope) return next;
      if (trial.slope * ((high?.step ?? Infinity) - step) >= 0) high = low;
      [low, best] = [trial, next];
    }
    step = high ? interpolate(low, high) : 4 * step;
    if (high && Math.abs(high.step - low.step) < 1e-3 * low.step) break;
  }
  return best;
}

/** A path from a point: where a step of some length lands, and the first-order change on the way there. */
export type Path = (step: number) => { readonly point: Float64Array; readonly predicted: number };

/** The share of a failed step to try next. Slopes are per whole step. */
function shorterShare(startSlope: number, change: number, endSlope: number): number {
  const rise = endSlope - startSlope;
  const rate = rise / (change - startSlope);
  if (rate > LEAST_WALL_RATE && rate < Infinity) {
    // The minimum of a line plus a multiple of e^(rate · t). A parabola would stop far short of such a wall.
    const share = 1 + Math.log(-startSlope / rise + Math.exp(-rate)) / rate;
    return share > 0.02 ? Math.min(share, 0.8) : 0.02;
  }
  const share = startSlope / (2 * (startSlope - change));
  return share > 0.1 ? Math.min(share, 0.5) : 0.1;
}

/**
 * The first point with a sufficient decrease, trying a whole step and then ever shorter ones. A search that
 * `closesIn` goes on by bisection while that point is as steep as the start: it has stopped short of a sharp bend, and
 * the next steps would only creep up to it.
 */
export async function backtrack<Found extends Iterate>(
  evaluate: (point: Float64Array) => Promise<Found>,
  from: Iterate,
  path: Path,
  closesIn: boolean = false,
): Promise<{ readonly found: Found; readonly step: number } | undefined> {
  let best: { found: Found; step: number } | undefined;
  let tooLong: number | undefined;
  for (let count = 0, step = 1; count < MOST_TRIALS; count++) {
    const { point, predicted } = path(step);
    let shrink = 0.5;
    if (predicted < 0) {
      const found = await evaluate(point);
      // The edge of the objective's range is no bend, and a search that is pressed against it cannot move along it.
      closesIn &&= !Number.isNaN(found.value);
      const endSlope = (): number =>
        predicted + dot(plusScaled(found.gradient, -1, from.gradient), plusScaled(point, -1, from.point));
      const isBetter = !best || found.value < best.found.value;
      if (isBetter && isFiniteAt(found) && hasDecreased(from, found, predicted, endSlope)) {
        best = { found, step };
        if (!closesIn || tooLong === undefined || endSlope() >= CURVATURE * predicted) break;
        step = (step + tooLong) / 2;
        continue;
      }
      shrink = shorterShare(predicted, found.value - from.value, endSlope());
    }
    tooLong = step;
    step = best ? (best.step + step) / 2 : step * shrink;
  }
  return best;
}
