// Exact TreeSHAP, with features left out by following the training weight down both sides of their splits.
//
// Let each feature be known with chance t, independently. The Shapley weights are Beta integrals, so a feature's
// value is the integral over t in [0, 1] of what knowing it adds to the tree's mean. The integrand is a polynomial
// of degree below the most features on a path, which Gauss-Legendre points integrate exactly.
//
// At each point, the chance of reaching a node passes down the tree and the mean below it passes up. Take a split
// whose feature's earlier splits kept a share z of the weight, and let A = t + z (1 − t). The walk goes right with
// chance `base + pull × z (1 − t) / A`, and the feature gains `pull × z / A² × reach × (left mean − right mean)`:
//
//   the row                                        base          pull
//   left this path at one of those earlier splits  right share   0
//   goes left                                      0             right share
//   goes right                                     1             − left share
//
// kernels/shap.ts takes the same steps for many rows at once, and gives the same bits.
import type { VectorColumn } from '@kindling-ml/core';
import type { Ensemble } from './ensemble.ts';
import type { Router } from './router.ts';
import { ruleStart, type ShapTerms } from './shap-terms.ts';
import { MOST_DEPTH } from './tree.ts';

const MOST_POINTS = MOST_DEPTH / 2;

/** Gives each score of a row the sum of its trees' values for each feature that some tree uses. */
export class Explainer {
  readonly #ensemble: Ensemble;
  readonly #terms: ShapTerms;
  readonly #router: Router;
  readonly #outputs: Float64Array;
  /** For each feature: the share that its splits on the path so far kept, and 1 if the row agrees with them all. */
  readonly #kept: Float64Array;
  readonly #agreed: Uint8Array;
  /** For each depth and point: the weighted reach, the chance of going right, and z / A². */
  readonly #reaches: Float64Array = new Float64Array(MOST_DEPTH * MOST_POINTS);
  readonly #chances: Float64Array = new Float64Array(MOST_DEPTH * MOST_POINTS);
  readonly #slopes: Float64Array = new Float64Array(MOST_DEPTH * MOST_POINTS);
  /** For each depth, side, output and point. */
  readonly #means: Float64Array;
  readonly #found: Float64Array;
  #values: Float64Array = new Float64Array(0);
  #start: number = 0;
  #firstFound: number = 0;
  #pointCount: number = 0;

  constructor(ensemble: Ensemble, terms: ShapTerms, column: VectorColumn) {
    const walker = ensemble.walkerFor(column);
    this.#ensemble = ensemble;
    this.#terms = terms;
    this.#router = walker.router;
    this.#outputs = ensemble.outputs(walker);
    this.#kept = new Float64Array(terms.features.length).fill(1);
    this.#agreed = new Uint8Array(terms.features.length).fill(1);
    this.#means = new Float64Array(2 * (MOST_DEPTH + 1) * ensemble.width * MOST_POINTS);
    this.#found = new Float64Array(ensemble.numScores * terms.features.length);
  }

  /** Visits each row's sums, by score and then by feature. They are valid only during the visit. */
  eachRow(column: VectorColumn, numRows: number, visit: (row: number, found: Float64Array) => void): void {
    const found = this.#found;
    this.#ensemble.walkerFor(column).eachBlock(column, numRows, ({ firstRow, count, stride, values }) => {
      this.#values = values;
      for (let row = 0; row < count; row++) {
        found.fill(0);
        this.#start = row * stride;
        for (let tree = 0; tree < this.#router.roots.length; tree++) this.#addTree(tree);
        visit(firstRow + row, found);
      }
    });
    this.#values = found;
  }

  #addTree(tree: number): void {
    const { features, pointCounts, pointWeights } = this.#terms;
    const count = (this.#pointCount = pointCounts[tree]);
    this.#firstFound = this.#ensemble.firstScoreOf(tree) * features.length;
    for (let q = 0, first = ruleStart(count); q < count; q++) this.#reaches[q] = pointWeights[first + q];
    if (count > 0) this.#visit(this.#router.roots[tree], 0, 0);
  }

  /** Writes the means below the split `node` from `target` on, and credits it and the splits below it. */
  #visit(node: number, depth: number, target: number): void {
    const { width } = this.#ensemble;
    const { features, slots, leftShares, points } = this.#terms;
    const { children } = this.#router;
    const count = this.#pointCount;
    const reaches = this.#reaches;
    const chances = this.#chances;
    const slopes = this.#slopes;
    const means = this.#means;
    const here = depth * count;
    const left = children[node];
    const slot = slots[node];
    const share = leftShares[node];
    const kept = this.#kept[slot];
    const agreed = this.#agreed[slot];
    const taken = this.#router.step(node, this.#values, this.#start) - left;
    const base = agreed ? taken : 1 - share;
    const pull = agreed ? 1 - taken - share : 0;
    for (let q = 0, first = ruleStart(count); q < count; q++) {
      const t = points[first + q];
      const unknown = kept * (1 - t);
      const inverse = 1 / (t + unknown);
      chances[here + q] = base + pull * (unknown * inverse);
      slopes[here + q] = kept * inverse * inverse;
    }
    const run = width * count;
    const below = 2 * (depth + 1) * run;
    for (let side = 0, child = left; side < 2; side++, child++) {
      if (children[child] === child) {
        for (let k = 0, at = below + side * run; k < width; k++)
          for (let q = 0; q < count; q++) means[at++] = this.#outputs[child * width + k];
        continue;
      }
      for (let at = here; at < here + count; at++)
        reaches[at + count] = reaches[at] * (side ? chances[at] : 1 - chances[at]);
      this.#kept[slot] = kept * (side ? 1 - share : share);
      this.#agreed[slot] = agreed & +(side === taken);
      this.#visit(child, depth + 1, below + side * run);
    }
    this.#kept[slot] = kept;
    this.#agreed[slot] = agreed;
    for (let k = 0, at = below; k < width; k++) {
      let credit = 0;
      for (let q = here; q < here + count; q++, at++) {
        const gap = means[at] - means[at + run];
        means[target++] = means[at] - chances[q] * gap;
        credit += reaches[q] * slopes[q] * gap;
      }
      this.#found[this.#firstFound + k * features.length + slot] += pull * credit;
    }
  }
}
