import type { Ensemble } from './ensemble.ts';
import { splitFeaturesOf } from './tree.ts';
import type { Walker } from './walker.ts';

/** Keeps a branch that no training weight reached from giving 0 / 0. */
const LEAST_SHARE = 1e-9;

/** What SHAP values need to know of an ensemble, whatever the row. Nodes are numbered as its routers have them. */
export interface ShapTerms {
  /** The features that some tree uses, in ascending order. All others contribute 0. */
  readonly features: Int32Array;
  /** For each split: its feature's position in `features`, and the share of its weight that went left. */
  readonly slots: Int32Array;
  readonly leftShares: Float64Array;
  /** Each score's mean over the training weight, before the ensemble's divisor. */
  readonly means: Float64Array;
  /** For each tree, how many points integrate its paths exactly. */
  readonly pointCounts: Int32Array;
  /** The Gauss-Legendre rules of 1, 2, 3… points, each from its {@link ruleStart} on. */
  readonly points: Float64Array;
  readonly pointWeights: Float64Array;
}

export function ruleStart(pointCount: number): number {
  return (pointCount * (pointCount - 1)) >> 1;
}

/** A point of the Gauss-Legendre rule on [0, 1] and its weight, by Newton's method on the Legendre recurrence. */
function gaussLegendre(count: number, i: number): [point: number, weight: number] {
  let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
  let slope = 1;
  for (let iteration = 0; iteration < 8; iteration++) {
    let [previous, current] = [1, x];
    for (let n = 2; n <= count; n++)
      [previous, current] = [current, ((2 * n - 1) * x * current - (n - 1) * previous) / n];
    slope = (count * (x * current - previous)) / (x * x - 1);
    x -= current / slope;
  }
  return [(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)];
}

function rulesUpTo(mostPoints: number): Pick<ShapTerms, 'points' | 'pointWeights'> {
  const points = new Float64Array(ruleStart(mostPoints + 1));
  const pointWeights = new Float64Array(points.length);
  for (let count = 1, at = 0; count <= mostPoints; count++)
    for (let i = 0; i < count; i++, at++) [points[at], pointWeights[at]] = gaussLegendre(count, i);
  return { points, pointWeights };
}

export function shapTermsOf(ensemble: Ensemble, walker: Walker): ShapTerms {
  const { trees, width } = ensemble;
  const { roots, sources, children } = walker.router;
  const outputs = ensemble.outputs(walker);
  const features = Int32Array.from(splitFeaturesOf(trees)).sort();
  const slotOf = new Map(Array.from(features, (feature, slot) => [feature, slot]));
  const slots = new Int32Array(sources.length);
  const leftShares = new Float64Array(sources.length);
  const means = ensemble.baseScores.slice();
  const splitsOnPath = new Int32Array(features.length);
  const pointCounts = Int32Array.from(trees, (tree, t) => {
    const firstScore = ensemble.firstScoreOf(t);
    /** Returns the most features that a path below the node adds to those above it. */
    const survey = (node: number, reach: number): number => {
      const left = children[node];
      if (left === node) {
        for (let k = 0; k < width; k++) means[firstScore + k] += reach * outputs[node * width + k];
        return 0;
      }
      const leftWeight = tree.weights[sources[left]];
      const exact = leftWeight / (leftWeight + tree.weights[sources[left + 1]]);
      const share = exact >= 0 ? Math.min(Math.max(exact, LEAST_SHARE), 1 - LEAST_SHARE) : 0.5;
      const slot = slotOf.get(tree.features[sources[node]]) as number;
      slots[node] = slot;
      leftShares[node] = share;
      splitsOnPath[slot] += 1;
      const below = Math.max(survey(left, reach * share), survey(left + 1, reach * (1 - share)));
      return below + Number(--splitsOnPath[slot] === 0);
    };
    return Math.ceil(survey(roots[t], 1) / 2);
  });
  const mostPoints = pointCounts.reduce((a, b) => Math.max(a, b));
  return { features, slots, leftShares, means, pointCounts, ...rulesUpTo(mostPoints) };
}
