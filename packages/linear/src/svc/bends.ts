// Along a step, a row's rounded hinge curves only while the row is in the corner. So the slope of the whole loss is
// a line that bends wherever a row enters or leaves, and one pass can tally the bends by how far along they lie.
import type { Block } from '@kindling-ml/optim/design';
import type { Rows } from '../fitting/passes.ts';

const BINS_PER_HALVING = 32;
/** The last bin takes every bend within 1e-12 of the step. With no row in the corner, a step can be that much too long. */
const BINS = 40 * BINS_PER_HALVING;

/** For each bin, from the whole step down: the change of curvature there, and the same times its place. */
export function noBends(): Float64Array {
  return new Float64Array(2 * BINS);
}

function addBend(bends: Float64Array, place: number, curvature: number): void {
  const bin = place > 0 ? Math.min(Math.floor(-Math.log2(place) * BINS_PER_HALVING), BINS - 1) : BINS - 1;
  bends[2 * bin] += curvature;
  bends[2 * bin + 1] += curvature * place;
}

/** Where a partition's rows stand at the start of a step. */
export interface Footing {
  readonly margins: Float64Array;
  readonly duals: Float64Array;
  readonly width: number;
}

/** Tallies the rows of a block, whose margins are how far the whole step moves theirs. */
export function addBends(
  { start, count, margins: [moves] }: Block,
  { labels, relativeWeights: weights }: Rows,
  { margins, duals, width }: Footing,
  bends: Float64Array,
): void {
  const steepness = 1 / width;
  for (let i = 0, row = start; i < count; i++, row++) {
    const sign = 2 * labels[row] - 1;
    // The row's dual before it is held between 0 and 1, measured from the middle of that range.
    const from = duals[row] - 0.5 + (1 - sign * margins[row]) * steepness;
    const rate = -sign * moves[i] * steepness;
    if (!(Math.abs(2 * from + rate) < 1 + Math.abs(rate)) || rate === 0) continue;
    const [middle, half] = [-from / rate, 0.5 / Math.abs(rate)];
    const curvature = (weights ? weights[row] : 1) * rate * rate * width;
    if (middle - half < 1) addBend(bends, Math.max(0, middle - half), curvature);
    if (middle + half < 1) addBend(bends, Math.max(0, middle + half), -curvature);
  }
}

/** The share of the step, at most 1, at which a slope that starts below 0 has risen to it. */
export function levelPlace(bends: Float64Array, startSlope: number, startCurvature: number): number {
  let [curvature, intercept] = [startCurvature, startSlope];
  let last = { place: 0, slope: startSlope };
  for (let bin = BINS - 1; bin >= 0; bin--) {
    curvature += bends[2 * bin];
    intercept -= bends[2 * bin + 1];
    const place = 2 ** (-bin / BINS_PER_HALVING);
    const slope = intercept + curvature * place;
    if (slope > 0) return last.place + ((place - last.place) * last.slope) / (last.slope - slope);
    last = { place, slope };
  }
  return 1;
}
