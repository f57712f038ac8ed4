// Exact TreeSHAP, with features left out by following the training weight down both sides of their splits.
//
// On the way to a leaf, each distinct feature j keeps a share z_j of the weight, and o_j is 1 if the row
// agrees with all of its splits. The Shapley weights are Beta integrals, so the leaf gives feature i
//
//   value × (o_i − z_i) × ∫₀¹ Π_{j≠i} (z_j + t (o_j − z_j)) dt.
//
// The integrand is a polynomial of degree below the depth, which Gauss-Legendre points integrate exactly.
// Products at those points pass down the tree and their sums pass up, so a tree costs nodes × depth.
import type { VectorColumn } from '@kindling-ml/core';
import type { Ensemble } from './ensemble.ts';
import type { Router } from './router.ts';
import { LEAF } from './tree.ts';

/** Keeps a branch that no training weight reached from giving 0 / 0. */
const LEAST_SHARE = 1e-9;

/** The Gauss-Legendre rule on [0, 1], by Newton's method on the Legendre recurrence. */
function gaussLegendre(count: number): { points: Float64Array; weights: Float64Array } {
  const points = new Float64Array(count);
  const weights = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let iteration = 0; iteration < 8; iteration++) {
      let [previous, current] = [1, x];
      for (let n = 2; n <= count; n++)
        [previous, current] = [current, ((2 * n - 1) * x * current - (n - 1) * previous) / n];
      slope = (count * (x * current - previous)) / (x * x - 1);
      x -= current / slope;
    }
    points[i] = (1 + x) / 2;
    weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return { points, weights };
}

/** Gives each score of a row one value for each feature that some tree uses, and then the score's mean. */
export class Explainer {
  /** The features that some tree uses, in ascending order. All others contribute 0. */
  readonly features: Int32Array;
  readonly #ensemble: Ensemble;
  readonly #router: Router;
  readonly #outputs: Float64Array;
  /** For each node: its position in `features`, and its share of its parent's weight. */
  readonly #slots: Int32Array;
  readonly #shares: Float64Array;
  readonly #means: Float64Array;
  readonly #points: Float64Array;
  readonly #pointWeights: Float64Array;
  /** z and o of each feature, on the path so far. */
  readonly #kept: Float64Array;
  readonly #agreed: Float64Array;
  /** For each depth: the product at each point, and for each output the leaves' products times their values. */
  readonly #products: Float64Array;
  readonly #sums: Float64Array;
  readonly #found: Float64Array;
  #values: Float64Array = new Float64Array(0);
  #start: number = 0;
  #firstFound: number = 0;

  constructor(ensemble: Ensemble, column: VectorColumn) {
    const { trees, width, numScores } = ensemble;
    const walker = ensemble.walkerFor(column);
    const { roots, sources, depths } = (this.#router = walker.router);
    const used = new Set(trees.flatMap((tree) => [...new Set(tree.features)]));
    used.delete(LEAF);
    this.features = Int32Array.from(used).sort();
    const slotOf = new Map(Array.from(this.features, (feature, slot) => [feature, slot]));
    this.#ensemble = ensemble;
    this.#outputs = ensemble.outputs(walker);
    this.#slots = new Int32Array(sources.length);
    this.#shares = new Float64Array(sources.length);
    this.#means = ensemble.baseScores.slice();
    trees.forEach(({ features, weights }, tree) => {
      const survey = (node: number, reach: number): void => {
        const left = this.#router.children[node];
        if (left === node) {
          for (let k = 0; k < width; k++)
            this.#means[ensemble.firstScoreOf(tree) + k] += reach * this.#outputs[node * width + k];
          return;
        }
        const share = weights[sources[left]] / (weights[sources[left]] + weights[sources[left + 1]]);
        this.#slots[node] = slotOf.get(features[sources[node]]) as number;
        this.#shares[left] = share >= 0 ? Math.min(Math.max(share, LEAST_SHARE), 1 - LEAST_SHARE) : 0.5;
        this.#shares[left + 1] = 1 - this.#shares[left];
        survey(left, reach * this.#shares[left]);
        survey(left + 1, reach * this.#shares[left + 1]);
      };
      survey(roots[tree], 1);
    });
    const depth = depths.reduce((a, b) => Math.max(a, b), 1);
    const rule = gaussLegendre(Math.ceil(Math.min(depth, used.size || 1) / 2));
    this.#points = rule.points;
    this.#pointWeights = rule.weights;
    this.#kept = new Float64Array(used.size).fill(1);
    this.#agreed = new Float64Array(used.size).fill(1);
    this.#products = new Float64Array((depth + 1) * rule.points.length).fill(1);
    this.#sums = new Float64Array(this.#products.length * width);
    this.#found = new Float64Array(numScores * (used.size + 1));
  }

  /** Visits each row's values, which are valid only during the visit. */
  eachRow(column: VectorColumn, numRows: number, visit: (row: number, found: Float64Array) => void): void {
    const ensemble = this.#ensemble;
    const found = this.#found;
    const run = this.features.length + 1;
    ensemble.walkerFor(column).eachBlock(column, numRows, ({ firstRow, count, stride, values }) => {
      for (let row = 0; row < count; row++) {
        found.fill(0);
        this.#values = values;
        this.#start = row * stride;
        this.#router.roots.forEach((root, tree) => {
          this.#firstFound = ensemble.firstScoreOf(tree) * run;
          this.#visit(root, 0);
        });
        this.#means.forEach((mean, k) => (found[(k + 1) * run - 1] = mean));
        for (let i = 0; i < found.length; i++) found[i] /= ensemble.divisor;
        visit(firstRow + row, found);
      }
    });
    this.#values = found;
  }

  /** Fills the sums at `depth` for the subtree of `node`, and credits the splits inside it. */
  #visit(node: number, depth: number): void {
    const { width } = this.#ensemble;
    const points = this.#points;
    const products = this.#products;
    const sums = this.#sums;
    const here = depth * points.length;
    const below = here + points.length;
    const left = this.#router.children[node];
    for (let at = here; at < below; at++) {
      for (let k = 0; k < width; k++)
        sums[at * width + k] = left === node ? products[at] * this.#outputs[node * width + k] : 0;
    }
    if (left === node) return;
    const slot = this.#slots[node];
    const taken = this.#router.step(node, this.#values, this.#start);
    const oldZ = this.#kept[slot];
    const oldO = this.#agreed[slot];
    for (let child = left; child <= left + 1; child++) {
      const z = (this.#kept[slot] = oldZ * this.#shares[child]);
      const o = (this.#agreed[slot] = child === taken ? oldO : 0);
      for (let q = 0; q < points.length; q++) {
        const t = points[q];
        products[below + q] = products[here + q] * ((z + t * (o - z)) / (oldZ + t * (oldO - oldZ)));
      }
      this.#visit(child, depth + 1);
      for (let q = 0; q < points.length; q++) {
        const t = points[q];
        // An earlier split on this feature credits these leaves too, with its own z and o: take that back.
        const credit =
          this.#pointWeights[q] * ((o - z) / (z + t * (o - z)) - (oldO - oldZ) / (oldZ + t * (oldO - oldZ)));
        for (let k = 0; k < width; k++) {
          const sum = sums[(below + q) * width + k];
          sums[(here + q) * width + k] += sum;
          this.#found[this.#firstFound + k * (this.features.length + 1) + slot] += credit * sum;
        }
      }
    }
    this.#kept[slot] = oldZ;
    this.#agreed[slot] = oldO;
  }
}
